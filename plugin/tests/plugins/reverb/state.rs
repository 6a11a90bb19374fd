use crate::one_mode;
use modalith_model::Layout;
use modalith_model::factory::SPACES;
use modalith_plugin::params::{Fields, Persist};
use modalith_plugin::reverb::{Responses, Side};
use modalith_plugin::source::Source;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

/// The `responses` field as the first release wrote it. Never change it: add another beside it.
const VERSION_1: &str = include_str!("../../fixtures/responses-v1.json");

fn restored(text: &str) -> Responses {
    let responses = Responses::default();
    responses.restore(&Fields::from([("responses".to_owned(), text.to_owned())]));
    responses
}

fn errors(responses: &Responses) -> Vec<String> {
    responses.slots().errors().map(str::to_owned).collect()
}

fn source(responses: &Responses, side: Side) -> Source {
    responses.slots()[side].loaded.clone().unwrap().request.source
}

#[test]
fn the_first_release_s_state_opens() {
    let responses = restored(VERSION_1);
    let slots = responses.slots();
    assert!(!slots.is_busy() && errors(&responses).is_empty());
    let parts = Side::BOTH.map(|side| slots[side].model().unwrap().clone().into_parts());
    assert_eq!(parts, [Layout::Ambix, Layout::Stereo].map(|layout| one_mode(layout).into_parts()));
    assert_eq!(source(&responses, Side::First), Source::File("/responses/my hall é.wav".into()));
    assert_eq!(slots[Side::First].loaded.as_ref().unwrap().request.options.max_modes, Some(2000));
}

#[test]
fn a_factory_space_loads_by_id_and_is_saved_as_a_model() {
    let space = SPACES.last().unwrap();
    let responses = restored(&json!({ "version": 1, "second": { "factory": space.id } }).to_string());
    assert!(responses.slots()[Side::Second].model() == Some(&space.model()));
    let saved: Value = serde_json::from_str(&responses.save()["responses"]).unwrap();
    assert!(saved["second"]["factory"] == space.id && saved["second"]["model"].is_string());
    let unknown = restored(r#"{"version": 1, "first": {"factory": "moon"}}"#);
    assert!(errors(&unknown)[0].starts_with("moon: no such factory space"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_that_is_not_unicode_survives() {
    use std::os::unix::ffi::OsStrExt;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(std::ffi::OsStr::from_bytes(b"caf\xe9.modes"));
    one_mode(Layout::Mono).save(&path).unwrap();
    let responses = Responses::default();
    responses.load(Side::First, Source::File(path.clone()).into());
    responses.wait();
    assert_eq!(source(&restored(&responses.save()["responses"]), Side::First), Source::File(path));
}

#[test]
fn what_cannot_be_read_is_kept_even_after_another_sound_is_chosen() {
    let damaged = VERSION_1.replacen("TU9EQUxJVEgBAAAA", "TU9EQUxJVEgBAAAAAAAA", 1);
    let responses = Responses::default();
    responses.restore(&Fields::from([("responses".into(), damaged.clone()), ("future".into(), "kept".into())]));
    assert!(errors(&responses)[0].contains("my hall é.wav: damaged"), "{:?}", errors(&responses));
    assert_eq!(responses.save()["responses"], damaged);

    responses.load(Side::First, Source::Factory(SPACES[0].id.into()).into());
    responses.wait();
    let reopened = Responses::default();
    reopened.restore(&responses.save());
    let saved = reopened.save();
    assert!(errors(&responses).is_empty() && errors(&reopened).is_empty());
    assert_eq!((&saved["unread_responses"], saved["future"].as_str()), (&damaged, "kept"));
}

#[test]
fn a_mistyped_key_is_reported() {
    assert!(errors(&restored(r#"{"version": 1, "first": {"file": "hall.wav"}}"#))[0].contains("unknown field `file`"));
}

#[test]
fn a_layout_chosen_during_a_fit_applies_to_its_result() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("four.wav");
    crate::write_ring(&path, 4);
    let mut state: Value = serde_json::from_str(VERSION_1).unwrap();
    state["first"]["path"] = json!(path);
    state["first"]["next"] = json!({ "path": path });
    let responses = restored(&state.to_string());
    responses.set_layout(Side::First, Layout::Fuma);
    responses.wait();
    let slots = responses.slots();
    let model = slots[Side::First].model().unwrap();
    assert!(model.layout == Layout::Fuma && !model.report.method.is_empty());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_mangled_state_is_either_read_or_kept(at in 0..VERSION_1.len(), cut in 0..8usize, patch in "[ -~]{0,4}") {
        let bytes = VERSION_1.as_bytes();
        let mangled = [&bytes[..at], patch.as_bytes(), &bytes[bytes.len().min(at + cut)..]].concat();
        let mangled = String::from_utf8_lossy(&mangled);
        let responses = restored(&mangled);
        let (slots, saved) = (responses.slots(), responses.save());
        prop_assert!(slots[Side::First].model().is_some());
        match &slots.error {
            Some(error) => prop_assert!(saved["responses"] == mangled && !error.contains("a bug")),
            None => prop_assert!(restored(&saved["responses"]).slots().error.is_none()),
        }
    }
}
