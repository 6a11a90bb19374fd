//! Buttons: with an icon, with a lamp, with a menu, and as tabs.

use super::Icon;
use super::theme::{self, ACCENT, BUTTON_HEIGHT, FAINT, HOVERED, MUTED, RAISED, TEXT};
use crate::params::Control;
use egui::accesskit::Role;
use egui::{Align2, Color32, Popup, Response, Sense, Ui, Vec2, WidgetInfo, vec2};
use modalith_engine::Taper;

fn fill(response: &Response) -> Color32 {
    if response.hovered() { HOVERED } else { RAISED }
}

fn text_width(ui: &Ui, text: &str, size: f32) -> f32 {
    ui.painter().layout_no_wrap(text.to_owned(), theme::regular(size), TEXT).size().x.ceil()
}

/// `name` is also its tooltip.
pub fn icon(ui: &mut Ui, icon: Icon, name: &str) -> Response {
    lit_icon(ui, icon, name, false)
}

pub fn lit_icon(ui: &mut Ui, icon: Icon, name: &str, is_lit: bool) -> Response {
    let (area, response) = ui.allocate_exact_size(Vec2::splat(BUTTON_HEIGHT), Sense::CLICK);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), name));
    ui.painter().rect_filled(area, 5.0, fill(&response));
    let colour = if response.hovered() { TEXT } else { MUTED };
    icon.paint(ui.painter(), area.center(), 1.0, if is_lit { ACCENT } else { colour });
    response.on_hover_text(name)
}

/// A parameter that is on or off.
pub fn switch(ui: &mut Ui, control: Control) {
    let (name, on) = (control.spec.name, control.is_on());
    let (area, response) = ui.allocate_exact_size(vec2(text_width(ui, name, 11.5) + 32.0, 20.0), Sense::CLICK);
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, on, name));
    let painter = ui.painter();
    painter.rect_filled(area, 10.0, fill(&response).lerp_to_gamma(ACCENT, if on { 0.16 } else { 0.0 }));
    painter.circle_filled(area.left_center() + vec2(12.0, 0.0), 3.0, if on { ACCENT } else { FAINT });
    let at = area.left_center() + vec2(21.0, 0.0);
    painter.text(at, Align2::LEFT_CENTER, name, theme::regular(11.5), if on { TEXT } else { MUTED });
    if response.on_hover_text(control.spec.help).clicked() {
        control.jump_to(f32::from(!on));
    }
}

/// Shows `text`, and opens `items`. Tests and screen readers know it as `name`.
pub fn menu(ui: &mut Ui, name: &str, text: &str, items: impl FnOnce(&mut Ui)) -> Response {
    wide_menu(ui, name, text, text_width(ui, text, 12.5) + 34.0, items)
}

/// A [`menu`] of one width, whatever its text.
pub fn wide_menu(ui: &mut Ui, name: &str, text: &str, width: f32, items: impl FnOnce(&mut Ui)) -> Response {
    let (area, response) = ui.allocate_exact_size(vec2(width, BUTTON_HEIGHT), Sense::CLICK);
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_value(text));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), name));
    let painter = ui.painter();
    painter.rect_filled(area, 5.0, fill(&response));
    let inside = painter.with_clip_rect(area.with_max_x(area.right() - 22.0));
    inside.text(area.left_center() + vec2(10.0, 0.0), Align2::LEFT_CENTER, text, theme::regular(12.5), TEXT);
    Icon::Down.paint(painter, area.right_center() - vec2(12.0, 0.0), 0.8, MUTED);
    Popup::menu(&response).gap(4.0).accessible_name(format!("{name} menu")).show(|ui| {
        ui.spacing_mut().button_padding.x = 8.0;
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.set_min_width(area.width());
        items(ui);
    });
    response
}

/// A menu of named values. Returns a new choice.
pub fn choice<T: Copy + PartialEq>(ui: &mut Ui, name: &str, now: T, options: &[(T, &str)]) -> Option<T> {
    let mut chosen = None;
    let text = options.iter().find(|(value, _)| *value == now).map_or("Custom", |(_, text)| text);
    menu(ui, name, text, |ui| {
        for &(value, text) in options {
            if ui.selectable_label(value == now, text).clicked() && value != now {
                chosen = Some(value);
            }
        }
    });
    chosen
}

/// A parameter that is one of several names.
pub fn named(ui: &mut Ui, control: Control) {
    let Taper::Choice(names) = control.spec.taper else { return };
    let options: Vec<_> = names.iter().copied().enumerate().collect();
    if let Some(index) = choice(ui, control.spec.name, control.value() as usize, &options) {
        control.jump_to(index as f32);
    }
}

pub fn tab(ui: &mut Ui, name: &str, selected: bool) -> Response {
    let (area, response) = ui.allocate_exact_size(vec2(text_width(ui, name, 12.5) + 16.0, 28.0), Sense::CLICK);
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, selected, name));
    let colour = if selected || response.hovered() { TEXT } else { FAINT };
    ui.painter().text(area.center(), Align2::CENTER_CENTER, name, theme::regular(12.5), colour);
    if selected {
        ui.painter().rect_filled(area.shrink2(vec2(8.0, 0.0)).with_min_y(area.bottom() - 2.0), 1.0, ACCENT);
    }
    response
}
