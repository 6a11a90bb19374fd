use crate::one_mode;
use egui::accesskit::Role;
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use modalith_model::Layout;
use modalith_plugin::editor::{DroppedPath, View};
use modalith_plugin::reverb::{Responses, ReverbEditor, ReverbParams, Side};
use nice_plug::prelude::{GuiContextInner, ParamPtr, ParamSetter, PluginApi, PluginState};
use std::path::Path;
use std::sync::{Arc, Mutex};

/// Applies edits at once, and lists the calls.
#[derive(Default)]
struct Host(Mutex<Vec<&'static str>>);

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {
        self.0.lock().unwrap().push("begin");
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        self.0.lock().unwrap().push("set");
        // SAFETY: the editor holds the parameters.
        unsafe { param._internal_set_normalized_value(normalized) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {
        self.0.lock().unwrap().push("end");
    }

    fn get_state(&self) -> PluginState {
        unreachable!("the editor has the state itself")
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("this would restore a state on the audio thread")
    }

    fn request_restart(&self) {}
}

struct Open {
    ui: Harness<'static>,
    params: Arc<ReverbParams>,
    host: Arc<Host>,
}

impl Open {
    fn new() -> Self {
        let (params, host) = (Arc::new(ReverbParams::new(Responses::default())), Arc::new(Host::default()));
        let (mut editor, context) = (ReverbEditor::new(params.clone()), host.clone());
        let show = move |ui: &mut egui::Ui| editor.show(ui, &ParamSetter::new(&*context));
        Self { ui: Harness::builder().with_size(ReverbEditor::SIZE).build_ui(show), params, host }
    }

    fn click(&mut self, label: &str) {
        self.ui.get_all_by_label(label).next().unwrap().click();
        self.ui.run_steps(3);
    }

    fn drop_at(&mut self, label: &str, path: &Path) {
        self.ui.get_by_label(label).hover();
        self.ui.step();
        self.ui.input_mut().dropped_files.push(Arc::new(DroppedPath(path.to_owned())));
        self.ui.run_steps(2);
    }

    fn settle(&mut self) {
        self.params.stored.wait();
        self.ui.run();
    }
}

/// Half a second of one decaying tone on each channel.
pub fn write_ring(path: &Path, channels: u16) {
    let spec = hound::WavSpec {
        channels,
        sample_rate: 16_000,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for frame in 0..8000 {
        for channel in 0..channels {
            let sample = (-1e-3 * frame as f32).exp() * (0.2 * frame as f32 + f32::from(channel)).cos();
            writer.write_sample(0.5 * sample).unwrap();
        }
    }
    writer.finalize().unwrap();
}

#[test]
fn a_file_chosen_in_the_browser_is_fitted_and_its_error_is_shown() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("bells")).unwrap();
    write_ring(&folder.path().join("bells/ring.wav"), 1);
    one_mode(Layout::Mono).save(&folder.path().join("start.modes")).unwrap();
    let mut open = Open::new();
    open.drop_at("Modalith Reverb", &folder.path().join("start.modes"));
    open.settle();
    ["Choose a file…", "bells/", "ring.wav"].into_iter().for_each(|label| open.click(label));
    open.settle();
    assert!(open.ui.query_by_label("ring.wav").is_some());
    let error_db = open.params.stored.slots()[Side::First].model().unwrap().report.error_db.unwrap();
    assert!(open.ui.query_by_label_contains(&format!("Fit error {error_db:.0} dB")).is_some());
}

#[test]
fn a_drop_on_the_second_card_loads_there_and_its_layout_can_be_switched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("four.modes");
    one_mode(Layout::TrueStereo).save(&path).unwrap();
    let mut open = Open::new();
    open.drop_at("Empty", &path);
    open.settle();
    std::fs::remove_file(path).unwrap();
    open.ui.get_by_role_and_label(Role::ComboBox, "Layout (assumed)").click();
    open.ui.run();
    open.click(Layout::Ambix.label());
    assert_eq!(open.params.stored.slots()[Side::Second].model(), Some(&one_mode(Layout::Ambix)));
    open.click("Clear");
    assert!(open.ui.query_by_label("Empty").is_some());
}

#[test]
fn an_error_is_shown_until_it_is_dismissed() {
    let mut open = Open::new();
    open.drop_at("Response", Path::new("nowhere.wav"));
    open.settle();
    assert!(open.ui.query_by_label_contains("nowhere.wav: ").is_some());
    open.click("Dismiss");
    assert!(open.ui.query_by_label_contains("nowhere.wav").is_none());
}

#[test]
fn the_host_sees_a_click_and_a_drag_as_one_gesture_each() {
    let mut open = Open::new();
    open.click("Freeze");
    assert_eq!(open.params.controls().freeze, 1.0);
    let rail = open.ui.get_by_role_and_label(Role::Slider, "Mix").rect();
    open.ui.hover_at(rail.center());
    open.ui.drag_at(rail.center());
    open.ui.run_steps(2);
    open.ui.hover_at(rail.right_center());
    open.ui.run_steps(2);
    open.ui.drop_at(rail.right_center());
    open.ui.run_steps(2);
    assert_eq!(open.params.controls().mix, 1.0);
    let mut calls = open.host.0.lock().unwrap().clone();
    calls.dedup();
    assert_eq!(calls, ["begin", "set", "end"].repeat(2));
}
