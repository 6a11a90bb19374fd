//! A fit's stage and progress, and the way to stop it.

use super::panel;
use super::theme::{self, MUTED, WELL};
use egui::{Button, Color32, Rect, Ui, vec2};
use modalith_analysis::Job;
use std::time::Duration;

const INTERVAL: Duration = Duration::from_millis(100);

/// Says whether it was cancelled.
pub fn show(ui: &mut Ui, area: Rect, job: &Job, colour: Color32) -> bool {
    let mut right = panel::row_from_right(ui, area.translate(vec2(0.0, 3.0)));
    right.spacing_mut().interact_size.y = 20.0;
    right.spacing_mut().button_padding.y = 2.0;
    let is_cancelled = right.add(Button::new("Cancel").min_size(vec2(64.0, 0.0))).clicked();
    let (share, area) = (job.progress(), area.with_max_x(area.right() - 76.0));
    let text = format!("{}  ·  {:.0}%", job.stage(), 100.0 * share);
    panel::line(&mut panel::row(ui, area.with_max_y(area.bottom() - 6.0)), text, theme::regular(11.5), MUTED);
    let bar = area.with_min_y(area.bottom() - 3.0);
    ui.painter().rect_filled(bar, 1.5, WELL);
    ui.painter().rect_filled(bar.with_max_x(bar.left() + share * bar.width()), 1.5, colour);
    ui.ctx().request_repaint_after(INTERVAL);
    is_cancelled
}
