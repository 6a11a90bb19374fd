//! `render` and `controls`.

use crate::{Folder, RATE_HZ, bell, energy_db, null_db};
use modalith_model::factory;

const WET: &str = "--set mix=1 --set normalise=off";

/// Two clicks: frame and height.
const CLICKS: [(usize, f32); 2] = [(0, 0.01), (701, -0.005)];

fn clicks() -> Vec<f32> {
    let mut samples = vec![0.0; 800];
    CLICKS.iter().for_each(|&(frame, height)| samples[frame] = height);
    samples
}

fn convolved(response: &[f32]) -> Vec<f32> {
    let mut sum = vec![0.0; response.len() + 800];
    for (frame, height) in CLICKS {
        sum[frame..].iter_mut().zip(response).for_each(|(out, sample)| *out += height * sample);
    }
    sum
}

#[test]
fn mono_through_a_response_is_the_convolution_with_each_side() {
    for count in [1, 2] {
        let folder = Folder::with_bell(count);
        folder.write("dry.wav", &[clicks()]);
        let (rate_hz, wet) = folder.audio(&format!("render dry.wav --ir bell.modes {WET}"));
        assert_eq!((rate_hz, wet.len()), (RATE_HZ, count));
        for (got, response) in wet.iter().zip(bell(count, RATE_HZ)) {
            assert!(null_db(got, &convolved(&response)) < -40.0, "{} dB", null_db(got, &convolved(&response)));
        }
        assert!(wet == folder.audio(&format!("render dry.wav --ir bell.wav {WET}")).1, "audio is fitted as by `fit`");
    }
}

#[test]
fn the_layout_decides_where_four_channels_go() {
    let folder = Folder::with_bell(4);
    folder.write("right.wav", &[vec![0.0; 800], clicks()]);
    let (_, wet) = folder.audio(&format!("render right.wav --ir bell.modes --layout true-stereo {WET}"));
    for (got, response) in wet.iter().zip(&bell(4, RATE_HZ)[2..]) {
        assert!(null_db(got, &convolved(response)) < -40.0, "{} dB", null_db(got, &convolved(response)));
    }
    let (_, ambisonic) = folder.audio(&format!("render right.wav --ir bell.modes --layout fuma {WET}"));
    assert!(null_db(&ambisonic[1], &wet[1]) > -10.0);
    folder.write("dry.wav", &[clicks()]);
    assert_eq!(folder.audio("render dry.wav --ir bell.modes").1.len(), 2);
}

#[test]
fn the_factory_room_is_the_default_at_any_block_size() {
    let folder = Folder::new();
    folder.write("dry.wav", &[clicks()]);
    let (_, room) = folder.audio("render dry.wav");
    assert!(energy_db(&room[1][1600..]) > energy_db(&clicks()) - 30.0, "there is a tail");
    for block in [7, 4096] {
        assert!(room == folder.audio(&format!("render dry.wav --ir {} --block {block}", factory::SPACES[0].id)).1);
    }
    assert!(null_db(&folder.audio("render dry.wav --set mix=0").1[0], &clicks()) < -100.0);
}

#[test]
fn a_full_morph_is_the_second_response() {
    let folder = Folder::with_bell(2);
    folder.write("dry.wav", &[clicks()]);
    let (_, wet) = folder.audio(&format!("render dry.wav --morph-ir bell.modes --set morph=1 {WET}"));
    let want = convolved(&bell(2, RATE_HZ)[0]);
    assert!(null_db(&wet[0], &want) < -30.0, "{} dB", null_db(&wet[0], &want));
}

#[test]
fn the_fixed_ids_are_listed() {
    let table = Folder::new().run("controls");
    for id in ["mix ", "decay ", "size ", "hammer_velocity "] {
        assert!(table.lines().any(|row| row.starts_with(id)), "{table}");
    }
}
