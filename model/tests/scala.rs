//! Scala files, as people write and save them.

use modalith_model::Scale;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const TRIAD: &str = "! triad.scl\n!\nDreiklang für drei\n 3\n!\n 386.3 the third\n 3/2\n 2\n";

fn read(text: &str) -> Scale {
    Scale::from_bytes(text.as_bytes()).unwrap()
}

#[test]
fn keys_take_the_degrees_in_turn_from_middle_c() {
    let offsets_st = read(TRIAD).key_offsets_st();
    for (key, pitch) in [(56, 43.019_55), (57, 48.0), (60, 60.0), (61, 63.863), (62, 67.019_55), (63, 72.0)] {
        assert!((key as f32 + offsets_st[key] - pitch).abs() < 1e-4, "key {key}");
    }
}

#[test]
fn encodings_line_ends_and_spellings_give_the_same_scale() {
    let wide = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{TRIAD}").encode_utf16().flat_map(unit).collect();
    let mut files: Vec<Vec<u8>> = vec![wide(u16::to_le_bytes), wide(u16::to_be_bytes)];
    files.push(TRIAD.chars().map(|letter| letter as u8).collect());
    files.push(format!("\u{feff}\n{TRIAD}\n\x1a").into());
    let spellings = [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " \t\n\n"),
        ("386.3", "386,3"),
        ("3/2", "3 / 2 ! a fifth"),
        (" 2\n", " 2 // the octave\n"),
    ];
    files.extend(spellings.map(|(plain, other)| TRIAD.replace(plain, other).into()));
    files.iter().for_each(|bytes| assert_eq!(Scale::from_bytes(bytes).unwrap(), read(TRIAD)));
    for description in ["", "2", "3", "4", "12 notes"] {
        assert_eq!(
            read(&TRIAD.replace("Dreiklang für drei", description)).degrees_cents(),
            read(TRIAD).degrees_cents()
        );
    }
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let complaint = |plain, wrong| Scale::from_bytes(TRIAD.replace(plain, wrong).as_bytes()).unwrap_err().to_string();
    for wrong in [
        "3/0",
        "-3/2",
        "3/",
        "fifth",
        "702 cents",
        "1 200.0",
        "1,200.0",
        "7\\12",
        "7.02e2",
        "3//2",
        "3 // 2",
        "3|2",
        "3/2/1",
        "2^(7/12)",
        "7O2.0",
        "702c",
    ] {
        assert!(complaint("3/2", wrong).starts_with(&format!("line 7: '{wrong}' is not a pitch")));
    }
    assert!(complaint(" 3\n", "0\n").starts_with("line 4"));
    assert_eq!(complaint(" 3\n", "5\n"), "it announces 5 notes and lists 3");
}

#[test]
fn a_description_with_zero_bytes_is_written_back() {
    let scale = read(&format!("a\0\0\0\0\0\0\n1\n2/1\n! {}", "comment ".repeat(9)));
    assert_eq!(read(&scale.to_text()), scale);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_scale_is_read_and_written_back(name in "[a-z0-9 ]{0,3}", cents in prop::collection::vec(-5e3..5e3f64, 1..40)) {
        let scale = read(&format!("{name}\n{}\n{}", cents.len(), cents.iter().map(|it| format!("{it:?}\n")).collect::<String>()));
        prop_assert_eq!(scale.degrees_cents(), cents);
        prop_assert_eq!(read(&scale.to_text()), scale);
    }

    #[test]
    fn a_damaged_file_is_refused_or_playable(edits in prop::collection::vec((0..TRIAD.len(), any::<u8>()), 1..6)) {
        let mut bytes = TRIAD.as_bytes().to_vec();
        edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        if let Ok(scale) = Scale::from_bytes(&bytes) {
            prop_assert!(scale.key_offsets_st().iter().all(|offset| offset.is_finite()));
        }
    }
}
