//! The modes as decay time over frequency, with the decay curve and its handles.

use super::colour_of;
use super::live_spectrum::LiveSpectrum;
use super::mode_scatter::{DENSE_OPACITY, ModeScatter, ScatterStyle, resolved_colour};
use crate::editor::knob::{drag, fine_drag};
use crate::editor::plot::{self, LogAxis};
use crate::editor::theme::{self, ACCENT, COUNTER, FAINT, TEXT, WELL};
use crate::reverb::{ReverbParams, Side, Slots};
use egui::accesskit::Role;
use egui::{Align2, CursorIcon, Id, Painter, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, pos2, vec2};
use modalith_engine::reverb::{ReverbControls, SPECTRUM_HZ, decay_ratio};
use modalith_model::{LN_1000, Model};
use nice_plug::prelude::ParamSetter;

const CURVE_POINTS: usize = 192;

/// What one frame shows.
pub struct Scene<'a> {
    pub slots: &'a Slots,
    pub controls: ReverbControls,
    pub spectrum: &'a LiveSpectrum,
    pub params: &'a ReverbParams,
    pub host: &'a ParamSetter<'a>,
}

impl Scene<'_> {
    /// The decay time at a sounding frequency with the decay controls at rest. Bands are averaged over an octave.
    fn recorded_s(&self, sounding_hz: f32) -> f32 {
        // A triangular window, as frequency ratios and weights that add up to 9.
        const WINDOW: [(f32, f32); 5] = [(0.71, 1.0), (0.84, 2.0), (1.0, 3.0), (1.19, 2.0), (1.41, 1.0)];
        let frequency_hz = sounding_hz * (self.controls.size / 12.0).exp2();
        let ln_t60 = |model: &Model| {
            let mut mean = 0.0;
            for (ratio, weight) in WINDOW {
                let t60_s = LN_1000 / model.band_at(frequency_hz * ratio).damping_per_s;
                mean += weight / 9.0 * t60_s.ln();
            }
            mean
        };
        let [first, second] = Side::BOTH.map(|side| self.slots[side].model().map_or(0.0, ln_t60));
        egui::lerp(first..=second, self.controls.morph).exp()
    }

    /// The decay time with the controls applied, except for tuning, which only the dots show.
    fn edited_s(&self, sounding_hz: f32) -> f32 {
        self.recorded_s(sounding_hz) * decay_ratio(&ReverbControls { tuning: 0.0, ..self.controls }, sounding_hz)
    }
}

#[derive(Default)]
pub struct ModeView {
    scatters: [Option<ModeScatter>; 2],
    /// The logarithms of the decay times at the bottom and the top.
    ln_range: [f32; 2],
    /// A handle is being dragged. The axis is frozen meanwhile, or the handle would move away from the pointer.
    is_held: bool,
}

impl ModeView {
    pub fn show(&mut self, ui: &Ui, bar: Rect, area: Rect, scene: &Scene) {
        let area = Rect::from_min_max(area.min + vec2(50.0, 0.0), area.max - vec2(24.0, 24.0));
        let (low_hz, high_hz) = SPECTRUM_HZ.into_inner();
        let step = |point| low_hz * (high_hz / low_hz).powf(point as f32 / CURVE_POINTS as f32);
        let frequencies_hz: Vec<_> = (0..=CURVE_POINTS).map(step).collect();
        let curve = |time_s: &dyn Fn(f32) -> f32| frequencies_hz.iter().map(|&hz| time_s(hz)).collect::<Vec<_>>();
        let (recorded_s, edited_s) = (curve(&|hz| scene.recorded_s(hz)), curve(&|hz| scene.edited_s(hz)));
        let range_s = self.range_s(ui, &[&recorded_s[..], &edited_s[..]].concat(), scene.controls.tuning);
        let x_axis = LogAxis::new([low_hz, high_hz], [area.left(), area.right()]);
        let y_axis = LogAxis::new(range_s, [area.bottom(), area.top()]);
        grid(ui.painter(), area, [x_axis, y_axis]);

        let painter = ui.painter_at(area);
        let points = |times_s: &[f32]| -> Vec<Pos2> {
            frequencies_hz
                .iter()
                .zip(times_s)
                .map(|(&hz, &time_s)| pos2(x_axis.place(hz), y_axis.place(time_s)))
                .collect()
        };
        let (edited, colour) = (points(&edited_s), ACCENT.lerp_to_gamma(COUNTER, scene.controls.morph));
        let light = |hz: &f32| colour.gamma_multiply(0.04 + 0.3 * scene.spectrum.at(hz.ln()).powi(2));
        plot::shade_below(&painter, edited.iter().copied().zip(frequencies_hz.iter().map(light)), area.bottom());
        if recorded_s != edited_s {
            painter.extend(Shape::dashed_line(&points(&recorded_s), Stroke::new(1.0, FAINT), 4.0, 4.0));
        }
        self.paint_modes(&painter, [x_axis, y_axis], scene);
        painter.line(edited, (1.5, TEXT.gamma_multiply(0.85)));
        self.handles(ui, area, [x_axis, y_axis], scene);

        let words = if scene.controls.freeze >= 0.5 { "Frozen: every mode rings for ever" } else { "Decay time" };
        let entries = [
            ("Resolved", resolved_colour(colour)),
            ("Dense", colour.gamma_multiply(DENSE_OPACITY)),
            (words, TEXT),
            ("Unedited", FAINT),
        ];
        let end = pos2(area.right(), bar.center().y);
        plot::legend(ui.painter(), end, &entries[..3 + usize::from(recorded_s != edited_s)]);
    }

    fn range_s(&mut self, ui: &Ui, times_s: &[f32], tuning: f32) -> [f32; 2] {
        if !self.is_held {
            let (shortest, longest) = times_s.iter().fold((f32::MAX, 0f32), |(a, b), &it| (a.min(it), b.max(it)));
            let (low, high) = (shortest.ln().max(longest.ln() - 5.0) - 0.6, longest.ln() + 0.4);
            // In steps, so that small edits move the curve and not the scale.
            let (low, high) = (2.0 * (low + 1.5 * tuning.min(0.0)), 2.0 * (high + 1.8 * tuning.max(0.0)));
            self.ln_range = [0.5 * low.floor(), 0.5 * high.ceil()];
        }
        [0, 1].map(|end| ui.ctx().animate_value_with_time(Id::unique(("range", end)), self.ln_range[end], 0.2).exp())
    }

    fn paint_modes(&mut self, painter: &Painter, axes: [LogAxis; 2], scene: &Scene) {
        let morph = scene.controls.morph;
        for (side, other, morph_share) in [(Side::First, Side::Second, morph), (Side::Second, Side::First, 1.0 - morph)]
        {
            let cache = &mut self.scatters[side as usize];
            match &scene.slots[side].loaded {
                Some(loaded) if morph_share < 1.0 => {
                    let morph =
                        scene.slots[other].model().filter(|_| morph_share > 0.0).map(|other| (other, morph_share));
                    let style = ScatterStyle {
                        axes,
                        controls: &scene.controls,
                        morph,
                        spectrum: scene.spectrum,
                        colour: colour_of(side),
                    };
                    ModeScatter::of(&loaded.model, cache).paint(painter, style);
                }
                Some(_) => {}
                None => *cache = None,
            }
        }
    }

    fn handles(&mut self, ui: &Ui, area: Rect, [x_axis, y_axis]: [LogAxis; 2], scene: &Scene) {
        let ReverbControls { low_crossover, high_crossover, .. } = scene.controls;
        self.is_held = false;
        for (ratio_id, crossover_id, frequency_hz) in [
            ("decay", None, (low_crossover * high_crossover).sqrt()),
            ("low_decay", Some("low_crossover"), low_crossover),
            ("high_decay", Some("high_crossover"), high_crossover),
        ] {
            let control = |id| scene.params.control(scene.host, id);
            let (ratio, crossover, time_s) =
                (control(ratio_id), crossover_id.map(control), scene.edited_s(frequency_hz));
            let at = area.clamp(pos2(x_axis.place(frequency_hz), y_axis.place(time_s)));
            let grip = Rect::from_center_size(at, Vec2::splat(22.0));
            let response = ui.interact(grip, Id::unique(("handle", ratio_id)), Sense::CLICK | Sense::DRAG);
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("{} handle", ratio.spec.name)));
            if response.double_clicked() {
                [ratio].into_iter().chain(crossover).for_each(|control| control.jump_to(control.spec.default));
            }
            let nepers = fine_drag(ui, &response) / vec2(x_axis.points_per_neper, y_axis.points_per_neper);
            // A shelf has half its effect at its crossover, where its handle sits.
            let reach = if crossover.is_some() { 2.0 } else { 1.0 };
            drag(ui, &response, ratio, |value| value * (reach * nepers.y).exp());
            crossover.into_iter().for_each(|it| _ = drag(ui, &response, it, |hz| hz * nepers.x.exp()));
            self.is_held |= response.dragged();

            let (painter, is_hot) = (ui.painter(), response.hovered() || response.dragged());
            painter.circle(at, if is_hot { 7.5 } else { 6.0 }, if is_hot { ACCENT } else { WELL }, (2.0, TEXT));
            let text = painter.layout_no_wrap(format!("{time_s:.2} s"), theme::strong(11.0), TEXT);
            let label = Align2::CENTER_BOTTOM.anchor_size(at - vec2(0.0, 14.0), text.size());
            painter.rect_filled(label.expand2(vec2(5.0, 2.0)), 4.0, WELL.gamma_multiply(0.8));
            painter.galley(label.min, text, TEXT);
            let (cursor, help) = match crossover {
                Some(_) => (CursorIcon::Move, "Drag up or down for this end's decay, sideways for its crossover."),
                None => (CursorIcon::ResizeVertical, "Drag up or down for the whole decay."),
            };
            response.on_hover_and_drag_cursor(cursor).on_hover_text(help);
        }
    }
}

fn grid(painter: &Painter, area: Rect, [x_axis, y_axis]: [LogAxis; 2]) {
    let is_cramped = y_axis.points_per_neper.abs() < 24.0;
    for (index, value) in plot::round_values().enumerate() {
        plot::upright_line(painter, area, x_axis.place(value), &plot::hertz(value));
        if !is_cramped || index.is_multiple_of(3) {
            plot::level_line(painter, area, y_axis.place(value), &plot::seconds(value));
        }
    }
}
