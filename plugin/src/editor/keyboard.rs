//! A piano keyboard. Keys are MIDI numbers.

use super::theme::{self, BACKDROP, HOVERED, MUTED, TEXT, WELL};
use egui::accesskit::Role;
use egui::{Align2, Color32, CornerRadius, Rect, Sense, StrokeKind, Ui, WidgetInfo, vec2};
use std::ops::RangeInclusive;

const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

fn name(key: u8) -> &'static str {
    NAMES[usize::from(key % 12)]
}

/// With its octave: 60 is C4.
pub fn full_name(key: u8) -> String {
    format!("{}{}", name(key), i32::from(key / 12) - 1)
}

fn is_black(key: u8) -> bool {
    name(key).ends_with('#')
}

#[deprecated(note = "renamed to `KeyboardResponse`")]
pub type Touch = KeyboardResponse;

/// What the mouse did to the keys in one frame.
#[derive(Default)]
pub struct KeyboardResponse {
    pub clicked: Option<u8>,
    /// The key under the pressed mouse, which may slide along, and how far toward its front edge, from 0 to 1.
    pub held: Option<(u8, f32)>,
}

/// `keys` should start and end on a white one. `light` gives the colour of a key that is on, which may be
/// translucent. Keys are named with their octave if there are more than twelve.
pub fn show(
    ui: &Ui,
    area: Rect,
    keys: RangeInclusive<u8>,
    light: impl Fn(u8) -> Option<Color32>,
    help: &str,
) -> KeyboardResponse {
    let (black, white): (Vec<_>, Vec<_>) = keys.partition(|&key| is_black(key));
    let (width, mut pressed) = (area.width() / white.len() as f32, KeyboardResponse::default());
    let label = |key| if white.len() > 7 { full_name(key) } else { name(key).to_owned() };
    let (pointer, mut is_pressed) = (ui.input(|input| input.pointer.interact_pos()), false);
    // The black keys come last, so that they lie on top.
    for &key in white.iter().chain(&black) {
        let left = area.left() + width * white.partition_point(|&other| other < key) as f32;
        let is_lit = light(key).is_some();
        let (face, rest) = if is_black(key) {
            let face = area.with_min_x(left - 0.32 * width).with_max_x(left + 0.32 * width);
            (face.with_max_y(area.top() + 0.58 * area.height()), BACKDROP)
        } else {
            (area.with_min_x(left).with_max_x(left + width), HOVERED.lerp_to_gamma(MUTED, 0.15))
        };
        let response = ui.interact(face, ui.scope_id().with(("key", key)), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_lit, format!("Key {}", label(key))));
        let fill = light(key).map_or(rest, |colour| rest.blend(colour));
        let fill = fill.lerp_to_gamma(TEXT, if response.hovered() { 0.18 } else { 0.0 });
        let corners = CornerRadius { nw: 1, ne: 1, sw: 4, se: 4 };
        ui.painter().rect(face, corners, fill, (1.0, WELL), StrokeKind::Inside);
        if !is_black(key) && (white.len() <= 7 || key.is_multiple_of(12)) {
            let (at, colour) =
                (face.center_bottom() - vec2(0.0, 5.0), if fill.intensity() > 0.5 { WELL } else { TEXT });
            ui.painter().text(
                at,
                Align2::CENTER_BOTTOM,
                label(key),
                theme::strong(if width < 24.0 { 8.5 } else { 10.0 }),
                colour,
            );
        }
        is_pressed |= response.is_pointer_button_down_on();
        pressed.held = pointer
            .filter(|&at| face.contains(at))
            .map(|at| (key, (at.y - face.top()) / face.height()))
            .or(pressed.held);
        let response = if help.is_empty() { response } else { response.on_hover_text(help) };
        pressed.clicked = pressed.clicked.or(response.clicked().then_some(key));
    }
    KeyboardResponse { held: pressed.held.filter(|_| is_pressed), ..pressed }
}
