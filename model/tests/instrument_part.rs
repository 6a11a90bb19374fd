//! The stored parts of instruments are told apart by their content.

use modalith_model::InstrumentPart::{Body, Bridge, Scale, Sound};
use modalith_model::PartContent;

#[test]
fn each_part_reads_its_own_kinds_of_file_and_refuses_others() {
    let (modes, piano) = (include_bytes!("fixtures/version-1.modes"), include_bytes!("fixtures/version-2.piano"));
    let (body, guitar) = (include_bytes!("fixtures/version-1.body"), include_bytes!("fixtures/version-1.guitar"));
    assert!(matches!(Sound.read(modes), Ok(PartContent::Sound(_))));
    assert!(matches!(Sound.read(piano), Ok(PartContent::Piano(_))));
    assert!(matches!(Body.read(body), Ok(PartContent::Body(_))));
    assert!(matches!(Body.read(guitar), Ok(PartContent::Guitar(_))));
    assert!(matches!(Bridge.read(include_bytes!("fixtures/version-1.bridge")), Ok(PartContent::Bridge(_))));
    assert!(matches!(Scale.read(b"Octave\n1\n2/1\n"), Ok(PartContent::Scale(_))));
    assert_eq!(Bridge.read(guitar).unwrap_err().to_string(), "not a Modalith .bridge file");
    assert!(Sound.read(body).is_err() && Body.read(piano).is_err());
}
