//! What happens to either plugin in the life of a project.

use modalith_engine::reverb::Io;
use modalith_tests::kind::Kind;
use modalith_tests::material::*;
use std::path::{Path, PathBuf};
use std::sync::Barrier;

fn noise_in(folder: &Path, t60_s: f32, frames: usize) -> PathBuf {
    let path = folder.join(format!("noise {frames}.wav"));
    write_wav(&path, RATE_HZ, &decaying_noise(2, t60_s, frames));
    path
}

fn model_in(folder: &Path) -> PathBuf {
    let path = folder.join("low.modes");
    lowered_room(1.5).save(&path).unwrap();
    path
}

#[test]
#[ignore = "needs the bundles"]
fn a_fit_that_is_saved_half_way_resumes_and_an_offline_bounce_waits_for_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = noise_in(folder.path(), 0.2, 12_000);
    for kind in Kind::BOTH {
        let (mut plugin, reference) = (kind.plugin(), kind.command(&path));
        plugin.restore(&kind.naming(&path));
        let half_way = plugin.save();
        drop(plugin);
        assert!(half_way["fields"]["status"].as_str().unwrap().contains("\"busy\":true"));

        let mut restored_first = kind.plugin();
        restored_first.restore(&half_way);
        restored_first.go_offline();
        assert_same(&kind.bounce(&mut restored_first), &reference);

        let mut activated_first = kind.plugin();
        activated_first.go_offline();
        let mut running = activated_first.activate(RATE_HZ, Io::Stereo);
        activated_first.restore(&half_way);
        assert_same(&kind.play(&mut running, 256), &reference);
        activated_first.deactivate(running);
    }
}

#[test]
#[ignore = "needs the bundles"]
fn a_reopened_project_bounces_as_it_played_in_real_time() {
    let folder = tempfile::tempdir().unwrap();
    for kind in Kind::BOTH {
        let (mut plugin, path) = (kind.plugin(), model_in(folder.path()));
        let mut running = plugin.activate(RATE_HZ, Io::Stereo);
        plugin.restore(&kind.naming(&path));
        let live = kind.play(&mut running, 64);
        plugin.deactivate(running);
        std::fs::remove_file(path).unwrap();
        let mut reopened = kind.plugin();
        reopened.restore(&plugin.save());
        for plugin in [&mut plugin, &mut reopened] {
            plugin.go_offline();
            assert_same(&kind.bounce(plugin), &live);
        }
    }
}

#[test]
#[ignore = "needs the bundles"]
fn a_newer_or_damaged_state_is_reported_and_saved_again_untouched() {
    let folder = tempfile::tempdir().unwrap();
    for kind in Kind::BOTH {
        let mut plugin = kind.plugin();
        plugin.restore(&kind.naming(&model_in(folder.path())));
        let (reference, whole) = (kind.bounce(&mut plugin), plugin.field(kind.field()).to_string());
        for (text, cause) in [(r#"{"version": 99, "rooms": []}"#, "newer Modalith"), (&whole[..500], "damaged")] {
            plugin.restore(&kind.holding(text));
            assert!(plugin.settle()[0].contains(cause));
            assert_eq!(plugin.save()["fields"][kind.field()], text);
            assert_same(&kind.bounce(&mut plugin), &reference);
        }
    }
}

#[test]
#[ignore = "needs the bundles"]
fn sixteen_instances_load_at_once_and_are_removed_in_the_middle_of_their_fits() {
    let folder = tempfile::tempdir().unwrap();
    let (model, slow) = (model_in(folder.path()), noise_in(folder.path(), 4.0, 200_000));
    for kind in Kind::BOTH {
        let (reference, together) = (kind.command(&model), Barrier::new(16));
        let track = || {
            let mut plugin = kind.plugin();
            plugin.restore(&kind.naming(&model));
            let mut running = plugin.activate(RATE_HZ, Io::Stereo);
            together.wait();
            let heard = kind.play(&mut running, 512);
            together.wait();
            plugin.restore(&kind.naming(&slow));
            let was_busy = plugin.field("status")["busy"] == true;
            together.wait();
            plugin.deactivate(running);
            (heard, was_busy)
        };
        std::thread::scope(|scope| {
            for track in [(); 16].map(|()| scope.spawn(track)) {
                let (heard, was_busy) = track.join().unwrap();
                assert_same(&heard, &reference);
                assert!(was_busy);
            }
        });
        assert_eq!(kind.plugin().settle(), [""; 0]);
    }
}
