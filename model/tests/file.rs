use modalith_model::{Band, Complex32, Layout, Model, ModelError, Parts, Pole, Report, factory, write_atomically};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Written by version 1, and never to be written again.
const VERSION_1: &[u8] = include_bytes!("fixtures/version-1.modes");

fn parts() -> Parts {
    Parts {
        rate_hz: 44_100,
        layout: Layout::Stereo,
        lead_in_frames: 300,
        onset_frame: 1,
        head: vec![vec![0.0, 1.0, -0.5], vec![0.125, 0.75, 0.25]],
        poles: vec![
            Pole { frequency_hz: 220.0, damping_per_s: 2.0 },
            Pole { frequency_hz: 1_234.5, damping_per_s: 30.0 },
        ],
        gains: vec![
            vec![Complex32::new(0.1, 0.0), Complex32::new(0.0, -0.02)],
            vec![Complex32::new(0.0, 0.1), Complex32::new(0.02, 0.0)],
        ],
        bands: vec![Band { centre_hz: 1_000.0, power: 2.0, tail_power: 1.0, damping_per_s: 9.0 }],
        report: Report {
            method: "subband".into(),
            material: "note".into(),
            pitch_hz: Some(220.0),
            error_db: Some(-41.5),
            t60_s: 3.25,
            resolved_modes: 2,
            ..Report::default()
        },
    }
}

#[test]
fn a_file_of_version_1_opens_whole() {
    assert_eq!(Model::from_bytes(VERSION_1).unwrap().into_parts(), parts());
}

#[test]
fn every_factory_space_opens_and_survives_saving() {
    let folder = tempfile::tempdir().unwrap();
    for space in factory::SPACES {
        let (model, path) = (space.model(), folder.path().join("é.anything"));
        model.save(&path).unwrap();
        assert!(Model::is_file(&path) && Model::load(&path).unwrap() == model && !model.report.model.is_empty());
    }
}

#[test]
fn each_refusal_names_the_file_and_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let newer = [&VERSION_1[..8], &[2], &VERSION_1[9..]].concat();
    for (bytes, cause) in
        [(&b"RIFF"[..], "not a Modalith .modes"), (&VERSION_1[..40], "cut short"), (&newer, "newer Modalith")]
    {
        let path = folder.path().join("bad.modes");
        write_atomically(&path, bytes).unwrap();
        let message = Model::load(&path).unwrap_err().to_string();
        assert!(message.contains("bad.modes") && message.contains(cause), "{message}");
    }
}

#[test]
fn values_that_could_not_be_played_are_refused() {
    let spoilers: [fn(&mut Parts); 9] = [
        |parts| parts.poles[0].damping_per_s = -1.0,
        |parts| parts.poles[1].frequency_hz = 30_000.0,
        |parts| parts.poles.reverse(),
        |parts| parts.gains[1][0].im = f32::NAN,
        |parts| parts.gains[1].clear(),
        |parts| parts.head[0].push(0.0),
        |parts| parts.layout = Layout::Ambix,
        |parts| parts.rate_hz = 0,
        |parts| parts.bands.clear(),
    ];
    for (index, spoil) in spoilers.iter().enumerate() {
        let mut parts = parts();
        spoil(&mut parts);
        assert!(
            matches!(Model::from_bytes(&Model::FORMAT.encode(&parts)), Err(ModelError::Invalid(_))),
            "case {index}"
        );
    }
}

#[test]
fn the_table_gives_frequency_decay_time_and_level() {
    let table = Model::new(parts()).unwrap().to_csv();
    let rows: Vec<_> = table.lines().collect();
    assert!(
        rows[0].starts_with("frequency_hz,t60_s,level_db,")
            && rows[1].starts_with("220,3.4538777,-20.00,")
            && rows.len() == 3,
        "{table}"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn damage_is_noticed(at in 0..VERSION_1.len(), change in 1..=255u8) {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] ^= change;
        prop_assert!(Model::from_bytes(&bytes).is_err() && Model::from_bytes(&VERSION_1[..at]).is_err());
    }

    /// The checksum is made right again, so the parser and the validation meet the damage themselves.
    #[test]
    fn whatever_opens_is_a_model_that_can_be_saved(changes in prop::collection::vec((12..VERSION_1.len() - 4, any::<u8>()), 1..4)) {
        let mut bytes = VERSION_1[..VERSION_1.len() - 4].to_vec();
        changes.into_iter().for_each(|(at, value)| bytes[at] = value);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        if let Ok(model) = Model::from_bytes(&bytes) {
            prop_assert_eq!(Model::from_bytes(&model.to_bytes()).unwrap(), model);
        }
    }
}
