use modalith_model::{ModeKind, Model, factory};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const PLAIN: &str = "frequency_hz,t60_s,level_db\n1234.5,2.5,-36\n220,4,-30\n";

#[test]
fn a_printed_table_reads_back_with_its_loudness() {
    let model = factory::SPACES[0].model();
    let read = Model::from_csv(model.to_csv().as_bytes()).unwrap();
    assert_eq!((read.poles.len(), read.layout), (model.poles.len(), model.layout));
    assert_eq!(read.details().kinds, model.details().kinds);
    for (got, wanted) in read.gains.concat().iter().zip(model.gains.concat()) {
        assert!((got - wanted).norm() <= 1e-3 * wanted.norm());
    }
    let change_db = 10.0 * (read.band_at(2_000.0).tail_power / model.band_at(2_000.0).tail_power).log10();
    assert!(change_db.abs() < 2.0, "{change_db} dB");
}

#[test]
fn what_spreadsheets_save_reads_the_same() {
    let wanted = Model::from_csv(PLAIN.as_bytes()).unwrap();
    assert_eq!(
        (wanted.poles[1].frequency_hz, wanted.poles[0].t60_s(), wanted.level_db(0).round()),
        (1_234.5, 4.0, -30.0)
    );
    assert_eq!(wanted.count(ModeKind::Resolved), 2);
    let utf16: Vec<u8> =
        format!("\u{feff}{}", PLAIN.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        "Frequency (Hz),T60 (s),Level (dB)\n1234.5,2.5,-36\n220,4,-30\n",
        "\u{feff}frequency_hz,t60_s,level_db\r\n\"1,234.5\",2.5,-36\r\n,,\r\n220,4,-30",
        "sep=;\r\nMy bell\r\nLevel_dB;note;Frequency_Hz;T60_s\r\n−36;é;1.234,5;2,5\r\n-30;;220;4,0\r\n",
        "\"frequency_hz\",\"t60_s\",\"level_db\"\r1.2345E+03, 2.5 ,-36\r220,4,-30\r",
        "Frequency (Hz),T60 (s),Level (dB)\n1234.5,2.5,-36\n220,4,-30\n",
        "Frequency\nGain [dB]\tFreq. [Hz]\tDecay time [ms]\n-36\t1234.5\t2500\n-30\t220\t4000\n",
    ];
    let folder = tempfile::tempdir().unwrap();
    for bytes in texts.map(str::as_bytes).into_iter().chain([&utf16[..]]) {
        let path = folder.path().join("modes.txt");
        std::fs::write(&path, bytes).unwrap();
        assert!(Model::is_file(&path) && Model::load(&path).unwrap() == wanted, "{}", String::from_utf8_lossy(bytes));
    }
}

#[test]
fn a_bad_table_is_refused_with_its_line() {
    for (from, to, reason) in [
        ("t60_s", "decay", "no column t60_s"),
        ("220", "\"1,220\"", "line 3"),
        ("220", "#N/A", "line 3"),
        ("2.5", "long", "line 2: t60_s"),
        (",4,", ",0,", "line 3"),
    ] {
        let message = Model::from_csv(PLAIN.replace(from, to).as_bytes()).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn whatever_reads_can_be_saved(changes in prop::collection::vec((0..PLAIN.len(), prop::sample::select(b",;\t\"\n\r.-e09#\0\xff".to_vec())), 1..5)) {
        let mut bytes = PLAIN.as_bytes().to_vec();
        changes.into_iter().for_each(|(at, value)| bytes[at] = value);
        if let Ok(model) = Model::from_csv(&bytes) {
            prop_assert_eq!(Model::from_bytes(&model.to_bytes()).unwrap(), model);
        }
    }
}
