//! What a project stores.

use super::SCALE;
use crate::one_mode;
use modalith_model::{Layout, Scale};
use modalith_plugin::params::{Fields, Persist};
use modalith_plugin::source::Source;
use modalith_plugin::strings::{Content, Part, Rack};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

const VERSION_1: &str = include_str!("../../fixtures/parts-v1.json");

fn fields(parts: &str) -> Fields {
    [("parts".to_owned(), parts.to_owned())].into()
}

fn restored(parts: &str) -> Rack {
    let rack = Rack::default();
    rack.restore(&fields(parts));
    rack
}

fn contents(rack: &Rack) -> [Option<Content>; 4] {
    Part::ALL.map(|part| rack.parts()[part].content().cloned())
}

#[test]
fn version_1_opens_without_its_files_and_is_saved_whole() {
    let rack = restored(VERSION_1);
    let parts = rack.parts();
    assert!(parts.errors().next().is_none() && !parts.is_busy());
    assert_eq!(parts[Part::Sound].content(), Some(&Content::Sound(Box::new(one_mode(Layout::Stereo)))));
    assert_eq!(parts.scale(), Some(&Scale::from_bytes(SCALE.as_bytes()).unwrap()));
    assert!(!parts.body().unwrap().modes.is_empty() && !parts.bridge().unwrap().sections.is_empty());
    let again = restored(&rack.save()["parts"]);
    assert!(contents(&again) == contents(&rack) && again.save() == rack.save());
    rack.restore(&fields(r#"{"version": 1}"#));
    assert_eq!(contents(&rack), [None, None, None, None]);
}

#[test]
fn a_state_that_cannot_be_read_is_reported_and_kept() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("fifths.scl"), SCALE).unwrap();
    for (text, cause) in [
        (r#"{"version": 2}"#, "newer Modalith"),
        (r#"{"version": 1, "neck": {}}"#, "no part 'neck'"),
        (r#"{"version": 1, "body": {"model": "AAAA"}}"#, "Stored model"),
        (&VERSION_1[..200], "damaged"),
    ] {
        let rack = restored(VERSION_1);
        let before = contents(&rack);
        rack.restore(&[fields(text), [("later".to_owned(), "kept".to_owned())].into()].into_iter().flatten().collect());
        assert!(rack.parts().errors().any(|error| error.contains(cause)), "{cause}");
        assert!(contents(&rack) == before && rack.save()["parts"] == text && rack.save()["later"] == "kept");
        rack.load(Part::Scale, Source::File(folder.path().join("fifths.scl")));
        rack.wait();
        assert!(rack.save()["unread_parts"] == text && rack.save()["parts"].contains("fifths.scl"));
    }
}

#[test]
fn a_named_file_that_is_missing_leaves_the_part_as_it_was() {
    let rack = restored(VERSION_1);
    let before = contents(&rack);
    let gone = json!({ "path": "/nowhere/gone" });
    rack.restore(&fields(
        &json!({ "version": 1, "sound": gone, "scale": gone, "body": gone, "bridge": gone }).to_string(),
    ));
    assert_eq!(rack.parts().errors().collect::<Vec<_>>(), ["/nowhere/gone: no such file"; 4]);
    assert!(contents(&rack) == before);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_state_is_read_or_kept(at in 0..VERSION_1.len(), byte in 32..127u8) {
        let mut bytes = VERSION_1.as_bytes().to_vec();
        bytes[at] = byte;
        let text = String::from_utf8(bytes).unwrap();
        let rack = restored(&text);
        prop_assert!(contents(&rack).iter().all(Option::is_some) || rack.save()["parts"] == text);
    }
}
