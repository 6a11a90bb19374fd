//! A whole performance through the real-time engine. This allocates.

use super::{Event, Stage, cc};

/// The most tail that is rendered.
const LONGEST_TAIL_S: f32 = 300.0;
const BLOCK_FRAMES: usize = 1_024;

/// Plays events, each at its time in seconds and in that order, and goes on until the sound has died.
///
/// Keys and pedals that are still down after the last event, or at `end_s` if that is later, are let go.
pub fn perform(
    stage: &mut Stage,
    events: &[(f64, Event)],
    end_s: f64,
    rate_hz: u32,
    progress: &mut dyn FnMut(f32),
) -> Vec<Vec<f32>> {
    let frame = |time_s: f64| (time_s * f64::from(rate_hz)).round() as usize;
    let end = frame(events.last().map_or(end_s, |(time_s, _)| time_s.max(end_s)));
    let [mut left, mut right] = [0, 1].map(|_| Vec::with_capacity(end));
    let mut advance = |stage: &mut Stage, until: usize| {
        while left.len() < until {
            let (from, to) = (left.len(), until.min(left.len() + BLOCK_FRAMES));
            left.resize(to, 0.0);
            right.resize(to, 0.0);
            stage.process(&mut left[from..], &mut right[from..]);
            progress((to as f32 / end as f32).min(1.0));
        }
    };
    for &(time_s, event) in events {
        advance(stage, frame(time_s));
        stage.handle(event);
    }
    advance(stage, end);
    for number in [cc::RESET_CONTROLLERS, cc::ALL_NOTES_OFF] {
        (0..16).for_each(|channel| stage.handle(Event::Control { channel, number, value: 0.0 }));
    }
    // The last block is played asleep, so the sound ends in true silence.
    for until in (end..end + frame(LONGEST_TAIL_S.into())).step_by(BLOCK_FRAMES) {
        let asleep = stage.is_asleep();
        advance(stage, until + BLOCK_FRAMES);
        if asleep {
            break;
        }
    }
    vec![left, right]
}
