//! Measures the editor's own work for a frame, layout and tessellation, with 60,000 modes whose decay is changing.
//!
//! `cargo run --release -p modalith-plugin --example frame_time`

use modalith_model::factory::SPACES;
use modalith_model::{Complex32, Model, Pole};
use modalith_plugin::editor::{View, theme};
use modalith_plugin::reverb::{Responses, ReverbEditor, ReverbParams, Side};
use modalith_plugin::source::Source;
use nice_plug::prelude::ParamSetter;
use std::sync::Arc;
use std::time::Instant;

#[path = "../tests/plugins/host.rs"]
mod host;

const MODES: usize = 60_000;
const FRAMES: usize = 300;

fn main() {
    // Scattered over the whole display, which is the worst case.
    let mut parts = SPACES[0].model().into_parts();
    let pole = |mode| Pole {
        frequency_hz: 20.0 * 1e3f32.powf(mode as f32 / MODES as f32),
        damping_per_s: 4.0 * 16f32.powf((mode as f64 * 0.618_034).fract() as f32),
    };
    parts.poles = (0..MODES).map(pole).collect();
    parts.gains.fill(vec![Complex32::new(1e-3, 0.0); MODES]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("many.modes");
    Model::new(parts).unwrap().save(&path).unwrap();
    let params = Arc::new(ReverbParams::new(Responses::default()));
    params.stored.load(Side::First, Source::File(path).into());
    params.stored.wait();

    let (egui, host) = (egui::Context::default(), host::Host::default());
    let (mut editor, host) = (ReverbEditor::new(params.clone(), Arc::default()), ParamSetter::new(&host));
    theme::install(&egui);
    let frame = |index: usize| {
        params.control(&host, "decay").jump_to(1.0 + index as f32 / FRAMES as f32);
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, ReverbEditor::SIZE.into()));
        let start = Instant::now();
        let mut output = egui.run_ui(egui::RawInput { screen_rect, ..Default::default() }, |ui| editor.show(ui, &host));
        std::hint::black_box(egui.tessellate(std::mem::take(&mut output.shapes), 1.0));
        output.drop_without_applying_deltas();
        1e3 * start.elapsed().as_secs_f64()
    };
    let mut times_ms: Vec<_> = (0..FRAMES).map(frame).collect();
    let first_ms = times_ms[0];
    times_ms.sort_by(f64::total_cmp);
    println!("{MODES} modes: first frame {first_ms:.1} ms, median {:.2} ms", times_ms[FRAMES / 2]);
}
