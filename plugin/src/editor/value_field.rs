//! A control's value as text. A click makes it a field to type in.

use super::theme::{self, RAISED, TEXT};
use crate::params::Control;
use crate::value_text;
use egui::accesskit::Role;
use egui::text::{CCursor, CCursorRange};
use egui::text_edit::TextEditState;
use egui::{Align2, CursorIcon, Id, Key, Margin, Rect, Sense, TextEdit, Ui, WidgetInfo, vec2};

pub fn show(ui: &mut Ui, area: Rect, control: Control, text: &str) {
    let area = Rect::from_center_size(area.center(), vec2(area.width().min(68.0), area.height()));
    let (id, name) = (Id::unique(("typed", control.spec.id)), format!("{} value", control.spec.name));
    if let Some(mut typed) = ui.data(|data| data.get_temp::<String>(id)) {
        let field = TextEdit::singleline(&mut typed).id(id).font(theme::regular(12.0)).margin(Margin::symmetric(2, 1));
        let response = ui.place(area, field.align(Align2::CENTER_CENTER));
        ui.ctx().accesskit_node_builder(id, |node| node.set_label(name));
        if response.has_focus() {
            return ui.data_mut(|data| _ = data.insert_temp(id, typed));
        }
        ui.data_mut(|data| data.remove::<String>(id));
        // Text that was left alone would round the value.
        if typed != text
            && !ui.input(|input| input.key_pressed(Key::Escape))
            && let Some(value) = value_text::read_label(control.spec, &typed)
        {
            control.jump_to(value);
        }
        return ui.ctx().request_repaint();
    }
    let response = ui.interact(area, id.with("closed"), Sense::CLICK).on_hover_cursor(CursorIcon::Text);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), &name));
    if response.hovered() {
        ui.painter().rect_filled(area, 4.0, RAISED);
    }
    ui.painter().text(area.center(), Align2::CENTER_CENTER, text, theme::regular(12.0), TEXT);
    if response.clicked() {
        let mut state = TextEditState::default();
        state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()))));
        state.store(ui.ctx(), id);
        ui.data_mut(|data| data.insert_temp(id, text.to_owned()));
        ui.memory_mut(|memory| memory.request_focus(id));
        ui.ctx().request_repaint();
    }
}
