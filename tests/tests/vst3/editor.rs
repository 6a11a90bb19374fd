use modalith_tests::desktop::{set_display_scale, xdotool};
use modalith_tests::kind::Kind;
use modalith_tests::layout::{DECAY_KNOB, NEXT_RESPONSE, SIZE, choose_zoom_125};
use modalith_tests::vst3::{Call, Editor, Instance};
use serde_json::json;
use std::time::{Duration, Instant};

const REAL_TIME: Duration = Duration::from_millis(5);

fn scaled(kind: Kind, scale: f32) -> [u16; 2] {
    SIZE[kind as usize].map(|side| (f32::from(side) * scale) as u16)
}

fn wait_for_size(editor: &Editor, size: [u16; 2]) {
    let has_it = || editor.window().size() == size && editor.window().editor_size() == size;
    editor.wait_until(&format!("both windows are {size:?}"), has_it);
}

#[test]
#[ignore = "needs the bundles and an X server"]
fn edits_reach_the_host_on_its_ui_thread_and_a_closed_window_lets_go() {
    for kind in Kind::BOTH {
        let plugin = Instance::new(kind);
        let decay = plugin.id_of("Decay");
        let gesture = [Call::BeginEdit(decay), Call::PerformEdit(decay), Call::EndEdit(decay)];
        let edits = || Vec::from_iter(plugin.calls.checked().into_iter().filter(|call| gesture.contains(call)));
        plugin.under_automation(REAL_TIME, || {
            let editor = Editor::open(&plugin, None);
            let turn = format!("{} mousedown 1 mousemove_relative -- 0 -30", DECAY_KNOB[kind as usize]);
            xdotool(&format!("{turn} mouseup 1"));
            editor.wait_until("the knob is let go", || edits() == gesture);
            xdotool(&format!("sleep 0.5 {turn}"));
            editor.wait_until("the knob is held again", || edits().len() == 5);
            drop(editor);
            xdotool("mouseup 1");
        });
        assert_eq!(edits(), [gesture, gesture].concat());
    }
}

#[test]
#[ignore = "needs the bundles and an X server"]
fn a_load_marks_the_project() {
    let plugin = Instance::new(Kind::Reverb);
    let editor = Editor::open(&plugin, None);
    assert!(!plugin.calls.checked().contains(&Call::SetDirty));
    xdotool(&format!("{NEXT_RESPONSE} click 1"));
    editor.wait_until("the host is told", || plugin.calls.checked().contains(&Call::SetDirty));
}

#[test]
#[ignore = "needs the bundles and an X server"]
fn two_hundred_opens_under_automation_all_draw_and_the_plugin_is_removed() {
    for kind in Kind::BOTH {
        let plugin = Instance::new(kind);
        plugin.under_automation(REAL_TIME, || (0..200).for_each(|_| drop(Editor::open(&plugin, None))));
        assert_eq!(plugin.calls.checked(), [Call::Other("run loop")]);
    }
}

#[test]
#[ignore = "needs the bundles and an X server"]
fn the_first_open_has_the_size_of_the_displays_or_the_hosts_scale() {
    for (kind, scale) in Kind::BOTH.into_iter().flat_map(|kind| [1.0, 1.5, 2.0].map(|scale| (kind, scale))) {
        for (display, host) in [(scale, None), (scale, Some(scale)), (1.0, Some(scale))] {
            set_display_scale(display);
            let plugin = Instance::new(kind);
            let editor = Editor::open(&plugin, host);
            set_display_scale(1.0);
            assert_eq!([editor.window().size(), editor.window().editor_size()], [scaled(kind, scale); 2]);
            assert!(!plugin.calls.checked().contains(&Call::ResizeView));
        }
    }
}

#[test]
#[ignore = "needs the bundles and an X server"]
fn an_open_editor_follows_the_hosts_scale_and_still_takes_clicks_where_it_draws() {
    let plugin = Instance::new(Kind::Reverb);
    let editor = Editor::open(&plugin, None);
    editor.set_scale(2.0);
    wait_for_size(&editor, scaled(Kind::Reverb, 2.0));
    xdotool("mousemove 2062 1382 sleep 0.3 mousedown 1 mousemove 2142 1422 mouseup 1");
    wait_for_size(&editor, [2160, 1440]);
    editor.set_scale(1.0);
    wait_for_size(&editor, [1080, 720]);
    plugin.calls.checked();
}

#[test]
#[ignore = "needs the bundles and an X server"]
fn zoom_resizes_the_window_and_survives_a_preset() {
    for kind in Kind::BOTH {
        let plugin = Instance::new(kind);
        let editor = Editor::open(&plugin, None);
        xdotool(&choose_zoom_125(kind));
        wait_for_size(&editor, scaled(kind, 1.25));
        let unzoomed = json!({ "version": 1, "size": SIZE[kind as usize], "zoom": 1.0 });
        plugin.restore(&json!({ "params": {}, "fields": { "editor": unzoomed.to_string() } }));
        assert_eq!(plugin.field("editor")["zoom"], 1.25);
        drop(editor);
        let reopened = Instance::new(kind);
        reopened.restore(&plugin.save());
        assert_eq!(Editor::open(&reopened, None).window().size(), scaled(kind, 1.25));
        plugin.calls.checked();
    }
}

/// Of every thread but the host's two, and the one on which the framework hears of automation with no editor at all.
fn editor_processor_time() -> Duration {
    let own = std::fs::read_link("/proc/thread-self").unwrap();
    let threads = std::fs::read_dir("/proc/self/task").unwrap().flatten().map(|thread| thread.path());
    let nanoseconds = threads.filter(|thread| thread.file_name() != own.file_name()).filter_map(|thread| {
        let read = |name| std::fs::read_to_string(thread.join(name)).ok();
        read("comm").filter(|name| !["host-audio", "bg-worker"].contains(&name.trim()))?;
        read("schedstat")?.split(' ').next()?.parse::<u64>().ok()
    });
    Duration::from_nanos(nanoseconds.sum())
}

#[test]
#[ignore = "needs the bundles and an X server"]
fn a_hidden_editor_takes_under_a_hundredth_of_a_core_and_draws_again_when_shown() {
    for kind in Kind::BOTH {
        let plugin = Instance::new(kind);
        plugin.under_automation(REAL_TIME, || {
            let editor = Editor::open(&plugin, None);
            let share_of_a_core = |span: Duration| {
                let (start, before) = (Instant::now(), editor_processor_time());
                editor.wait_until("the time is up", || start.elapsed() > span);
                (editor_processor_time() - before).div_duration_f32(start.elapsed())
            };
            let shown = share_of_a_core(Duration::from_secs(1));
            editor.window().set_visible(false);
            share_of_a_core(Duration::from_secs(1));
            let hidden = share_of_a_core(Duration::from_secs(3));
            println!("{kind:?}: {:.1}% of a core shown, {:.2}% hidden", 100.0 * shown, 100.0 * hidden);
            assert!(hidden < 0.01 && shown > 2.0 * hidden);
            editor.window().set_visible(true);
            editor.wait_until("it is drawn again", || editor.window().is_drawn());
        });
    }
}
