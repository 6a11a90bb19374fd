//! Whole signals through the real-time engine. These functions allocate.

use super::{Io, Reverb, ReverbControls, Setup, Space};
use modalith_model::{Layout, Model, Parts};

/// How much of a frozen tail is rendered.
const FROZEN_TAIL_S: f32 = 10.0;
/// How much of any tail, and the most samples that it may have in a channel.
const LONGEST_TAIL_S: f32 = 600.0;
const LONGEST_TAIL_FRAMES: usize = 1 << 26;

/// The input, one channel for each of the space's inputs, through the reverb, with its tail.
pub fn render(
    space: Space,
    input: &[Vec<f32>],
    controls: &ReverbControls,
    block_frames: usize,
    progress: &mut dyn FnMut(f32),
) -> Vec<Vec<f32>> {
    let Setup { rate_hz, io } = space.setup();
    let mut reverb = Reverb::new(Box::new(space));
    reverb.set_controls(controls);
    let tail_s = if reverb.tail_s().is_finite() { reverb.tail_s().min(LONGEST_TAIL_S) } else { FROZEN_TAIL_S };
    let input_frames = input.first().map_or(0, Vec::len);
    let total = input_frames + ((tail_s * rate_hz) as usize).min(LONGEST_TAIL_FRAMES);
    let mut channels: Vec<_> = (0..io.outputs()).map(|side| input.get(side).cloned().unwrap_or_default()).collect();
    channels.iter_mut().for_each(|channel| channel.resize(total, 0.0));
    for start in (0..total).step_by(block_frames.max(1)) {
        let end = start.saturating_add(block_frames.max(1)).min(total);
        reverb.process(&mut channels.iter_mut().map(|channel| &mut channel[start..end]).collect::<Vec<_>>());
        progress(end as f32 / total as f32);
    }
    let last_sound = channels.iter().filter_map(|channel| channel.iter().rposition(|&sample| sample != 0.0)).max();
    channels.iter_mut().for_each(|channel| channel.truncate(input_frames.max(last_sound.map_or(0, |at| at + 1))));
    channels
}

/// The wet response at the recording's level and timing, with one channel for each of the recording's.
///
/// A stereo model plays in stereo, so that `width` acts on it. Other layouts play channel by channel.
pub fn impulse(model: &Model, rate_hz: u32, controls: &ReverbControls, progress: &mut dyn FnMut(f32)) -> Vec<Vec<f32>> {
    // Small enough to stay under the limiter, and a power of two so that it divides out exactly.
    const HEIGHT: f32 = 1.0 / 64.0;
    let controls = ReverbControls { mix: 1.0, normalise: 0.0, bypass: 0.0, freeze: 0.0, ..*controls };
    let (io, width) = if model.layout == Layout::Stereo { (Io::MonoToStereo, 2) } else { (Io::Mono, 1) };
    let setup = Setup { rate_hz: rate_hz as f32, io };
    // The engine drops a long lead-in. Whole multiples of both rates' common period go back in front of it here.
    let period = model.rate_hz / greatest_common_divisor(model.rate_hz, rate_hz);
    let skipped = model.lead_in_frames.saturating_sub(model.rate_hz / 10) / period * period;
    let silence = vec![0.0; (u64::from(skipped) * u64::from(rate_hz) / u64::from(model.rate_hz)) as usize];
    let passes = model.layout.channels() / width;
    let mut channels = Vec::new();
    for pass in 0..passes {
        let part = Parts {
            layout: if width == 2 { Layout::Stereo } else { Layout::Mono },
            lead_in_frames: model.lead_in_frames - skipped,
            head: model.head[pass * width..][..width].to_vec(),
            gains: model.gains[pass * width..][..width].to_vec(),
            ..Parts::clone(model)
        };
        let space = Space::new(&model.with_parts(part).expect("channels of a valid model are valid"), None, setup);
        let mut report = |share: f32| progress((pass as f32 + share) / passes as f32);
        for channel in render(space, &[vec![HEIGHT]], &controls, 4096, &mut report) {
            channels
                .push(silence.iter().copied().chain(channel.iter().map(|sample| sample / HEIGHT)).collect::<Vec<_>>());
        }
    }
    let frames = channels.iter().map(Vec::len).max().unwrap_or(0);
    channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
    channels
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
