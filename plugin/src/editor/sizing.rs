//! The zoom menu and the corner that resizes the window, for hosts whose frames cannot.

use super::theme::{FAINT, TEXT};
use super::{Geometry, SharedGeometry, View, buttons};
use egui::accesskit::Role;
use egui::{CursorIcon, Id, Rect, Sense, Ui, Vec2, WidgetInfo, vec2};

const ZOOMS: [(f32, &str); 4] = [(1.0, "100%"), (1.25, "125%"), (1.5, "150%"), (2.0, "200%")];

pub fn zoom_menu<V: View>(ui: &mut Ui, shared: &SharedGeometry) {
    let now = shared.get(V::SIZE);
    if let Some(zoom) = buttons::choice(ui, "Zoom", now.zoom, &ZOOMS) {
        let size = now.size.map(|side| side * zoom / now.fitting_zoom(V::MIN_SIZE));
        shared.request(Geometry { size, zoom });
    }
}

pub fn corner<V: View>(ui: &Ui, window: Rect, shared: &SharedGeometry) {
    let area = Rect::from_min_max(window.max - Vec2::splat(18.0), window.max);
    let response =
        ui.interact(area, Id::unique("corner"), Sense::DRAG).on_hover_and_drag_cursor(CursorIcon::ResizeNwSe);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "Resize"));
    let (tip, colour) = (area.max - Vec2::splat(4.0), if response.hovered() { TEXT } else { FAINT });
    for reach in [4.0, 9.0] {
        ui.painter().line_segment([tip - vec2(reach, 0.0), tip - vec2(0.0, reach)], (1.0, colour));
    }
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO) {
        let now = shared.get(V::SIZE);
        let size = (pointer - window.min + 0.5 * area.size()).max(V::MIN_SIZE.into());
        shared.request(Geometry { size: (size * now.fitting_zoom(V::MIN_SIZE)).into(), ..now });
    }
}
