//! Axes and shading for the displays.

use super::theme::{self, FAINT, GRID};
use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, pos2, vec2};

/// Equal ratios are equal steps, from `low` at the place `from` to `high` at `to`.
#[derive(Clone, Copy)]
pub struct LogAxis {
    ln_low: f32,
    from: f32,
    pub points_per_neper: f32,
}

impl LogAxis {
    pub fn new([low, high]: [f32; 2], [from, to]: [f32; 2]) -> Self {
        Self { ln_low: low.ln(), from, points_per_neper: (to - from) / (high / low).ln() }
    }

    pub fn place(self, value: f32) -> f32 {
        self.place_ln(value.ln())
    }

    pub fn place_ln(self, ln_value: f32) -> f32 {
        self.from + (ln_value - self.ln_low) * self.points_per_neper
    }
}

/// 1, 2 and 5 times the powers of ten, from a thousandth on.
pub fn round_values() -> impl Iterator<Item = f32> {
    (-3..5).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| (digit * 10f64.powi(power)) as f32))
}

pub fn hertz(frequency_hz: f32) -> String {
    if frequency_hz < 1e3 { format!("{frequency_hz} Hz") } else { format!("{} kHz", frequency_hz / 1e3) }
}

pub fn seconds(time_s: f32) -> String {
    if time_s > 0.0 && time_s < 0.1 {
        format!("{} ms", (1e4 * time_s).round() / 10.0)
    } else {
        format!("{} s", (1e3 * time_s).round() / 1e3)
    }
}

/// A line across `area`, labelled to the left of it. Outside the area there is none.
pub fn level_line(painter: &Painter, area: Rect, y: f32, label: &str) {
    if area.y_range().expand(0.5).contains(y) {
        painter.hline(area.x_range(), y, (1.0, GRID));
        painter.text(pos2(area.left() - 6.0, y), Align2::RIGHT_CENTER, label, theme::regular(10.0), FAINT);
    }
}

/// A line down `area`, labelled below it.
pub fn upright_line(painter: &Painter, area: Rect, x: f32, label: &str) {
    if area.x_range().expand(0.5).contains(x) {
        painter.vline(x, area.y_range(), (1.0, GRID));
        painter.text(pos2(x, area.bottom() + 5.0), Align2::CENTER_TOP, label, theme::regular(10.0), FAINT);
    }
}

/// Shades from each point down to `floor`, fading on the way.
pub fn shade_below(painter: &Painter, points: impl Iterator<Item = (Pos2, Color32)>, floor: f32) {
    let mut mesh = Mesh::default();
    for (point, colour) in points {
        let next = mesh.vertices.len() as u32;
        mesh.colored_vertex(point, colour);
        mesh.colored_vertex(pos2(point.x, floor.max(point.y)), colour.gamma_multiply(0.06));
        if next > 0 {
            mesh.add_triangle(next - 2, next - 1, next);
            mesh.add_triangle(next - 1, next, next + 1);
        }
    }
    painter.add(mesh);
}

/// Names colours, leftward from `end`.
pub fn legend(painter: &Painter, mut end: Pos2, entries: &[(&str, Color32)]) {
    for &(name, colour) in entries.iter().rev() {
        let text = painter.text(end, Align2::RIGHT_CENTER, name, theme::regular(11.0), theme::MUTED);
        painter.line_segment([16.0, 6.0].map(|back| text.left_center() - vec2(back, 0.0)), (2.0, colour));
        end.x = text.left() - 30.0;
    }
}
