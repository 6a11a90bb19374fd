//! A widget for each control of a set, made from its [`Spec`].

use crate::params::ControlParams;
use crate::value_text;
use egui::{ComboBox, Response, Slider, SliderClamping, Ui};
use modalith_engine::{ControlSet, Spec, Taper};
use nice_plug::prelude::ParamSetter;

/// The knobs and choices in two columns, then the switches.
pub fn grid<C: ControlSet, S>(ui: &mut Ui, params: &ControlParams<C, S>, host: &ParamSetter) {
    let (switches, others): (Vec<_>, Vec<_>) =
        (0..C::SPECS.len()).partition(|&index| C::SPECS[index].taper == Taper::Switch);
    ui.spacing_mut().slider_width = (0.5 * ui.available_width() - 200.0).max(80.0);
    ui.columns(2, |columns| {
        for (ui, indices) in columns.iter_mut().zip(others.chunks(others.len().div_ceil(2).max(1))) {
            indices.iter().for_each(|&index| control(ui, params, host, index));
        }
    });
    ui.separator();
    ui.horizontal_wrapped(|ui| switches.iter().for_each(|&index| control(ui, params, host, index)));
}

/// Shows `C::SPECS[index]`. The host sees a drag as one gesture, and any other change as a gesture of its own.
pub fn control<C: ControlSet, S>(ui: &mut Ui, params: &ControlParams<C, S>, host: &ParamSetter, index: usize) {
    let spec = &C::SPECS[index];
    let mut value = params.controls().get(index);
    let response = widget(ui, spec, &mut value).on_hover_text(spec.help);
    let held_id = response.id.with("held");
    let was_held = ui.data(|data| data.get_temp(held_id)).unwrap_or(false);
    let is_held = response.dragged();
    ui.data_mut(|data| data.insert_temp(held_id, is_held));
    if !was_held && (is_held || response.changed()) {
        params.begin_edit(host, index);
    }
    if response.changed() {
        params.edit(host, index, value);
    }
    if !is_held && (was_held || response.changed()) {
        params.end_edit(host, index);
    }
}

fn widget(ui: &mut Ui, spec: &Spec, value: &mut f32) -> Response {
    match spec.taper {
        Taper::Switch => {
            let mut on = *value >= 0.5;
            let response = ui.checkbox(&mut on, spec.name);
            *value = f32::from(on);
            response
        }
        Taper::Choice(names) => {
            let mut index = *value as usize;
            let response = ComboBox::from_label(spec.name).show_index(ui, &mut index, names.len(), |at| names[at]);
            *value = index as f32;
            response
        }
        Taper::Linear | Taper::Square | Taper::Log => ui.add(
            Slider::new(value, spec.min..=spec.max)
                .text(spec.name)
                .logarithmic(spec.taper == Taper::Log)
                .clamping(SliderClamping::Edits)
                .update_while_editing(false)
                .suffix(value_text::suffix(spec))
                .custom_formatter(|value, _| value_text::show(spec, value as f32))
                .custom_parser(|text| value_text::read(spec, text).map(f64::from)),
        ),
    }
}
