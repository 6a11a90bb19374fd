//! Names from version 0.1 that have since changed still compile, and mean the same.

#![allow(deprecated)]

use modalith_engine::reverb::Reverb;
use modalith_plugin::editor::keyboard::Touch;
use modalith_plugin::reverb::Meter;
use modalith_plugin::source::Source;
use modalith_plugin::strings::{Part, Rack, Remote, Shelf, StageEnd};

#[test]
fn the_old_names_work() {
    let shelf: Shelf = Rack::default().parts()[Part::Sound].clone();
    assert!(shelf.loaded.is_none());
    let remote = Remote::default();
    let (mut end, mut snapshots): (StageEnd, _) = (remote.connect(), 0);
    end.answer(|| {
        snapshots += 1;
        Default::default()
    });
    assert_eq!(snapshots, 1);
    assert_eq!(Source::File("hall.wav".into()).blame("silent"), "hall.wav: silent");
    let _ = Touch { clicked: None, held: None };
    let _: fn(&Meter, &Reverb, u16) = Meter::answer;
}
