//! One guitar's signal path: plucks into strings, strings on the bridge, and the bridge's force through the body.

use super::excitation::{Pluck, Tables, key_hz};
use super::hand::usual_string;
use super::junction::Junction;
use super::lanes::{Lanes, Math, splat};
use super::resonators::Resonators;
use super::waveguides::{CHUNK, Taps, Waveguides};
use crate::dsp::math::smoothstep;
use crate::dsp::smooth::Ramp;
use modalith_model::guitar::{Body, Bridge, StringSet};
use num_complex::Complex64;
use pulp::{Simd, WithSimd};
use std::collections::VecDeque;

/// How well a force along the top is radiated, against one into it.
pub const ALONG_TOP: f32 = 0.4;
/// How long a finger takes to stop a ringing string.
const STOPPING_S: f32 = 0.008;

/// A pluck, with its shares in the two polarisations.
type Aimed = (Pluck, [f32; 2]);

pub struct Sound {
    pub strings: Waveguides,
    pub junction: Junction,
    pub tables: Tables,
    /// For each string a pluck and a hammer-on.
    pub plucks: [[Option<Aimed>; 2]; 6],
    /// What strikes the subtracted modes, for each string.
    pub strikes: [Option<Pluck>; 6],
    /// How much the strings are heard through the modes, and how much of the side is heard.
    pub resonance: Ramp,
    pub width: Ramp,
    /// The largest wave and output since they were last taken.
    pub peaks: (Lanes, f32),
    /// The last waves to reach the bridge.
    pub arrived: Lanes,
    /// The roots of the impedances, which turn waves into forces.
    pub roots: [f32; 6],
    /// The middle and the side of each lane's wave.
    radiation: [Lanes; 2],
    direct: f32,
    modes: Resonators,
    struck_modes: Resonators,
    struck: bool,
    /// The fading sound of strings that have been stopped. Its length never changes.
    fading: VecDeque<[f32; 2]>,
    taps: [Taps; CHUNK],
    added: [Lanes; CHUNK],
}

impl Sound {
    pub fn new(strings: &StringSet, bridge: &Bridge, body: &Body, rate_hz: f32) -> Self {
        let impedances = &strings.impedances_kg_per_s;
        let (rate, roots) = (f64::from(rate_hz), impedances.map(f32::sqrt));
        let mut radiation = [splat(0.0); 2];
        for (string, root) in roots.iter().enumerate() {
            let pan = 0.6 * (string as f32 / 2.5 - 1.0);
            radiation[0].0[2 * string..][..2].copy_from_slice(&[*root, root * ALONG_TOP]);
            // Rocking radiates as a dipole, so the polarisations part and their beats wander.
            radiation[1].0[2 * string..][..2].copy_from_slice(&[root * (pan - 0.2), root * (pan * ALONG_TOP + 0.25)]);
        }
        let junction = Junction::new(bridge, impedances, rate);
        let dampings_per_s = |key: u8, hz: f64| {
            let pitch_hz = f64::from(key_hz(key.into()));
            let own = strings.nearest(key).loss.damping_per_s(hz, pitch_hz);
            junction.loads(usual_string(key), hz).map(|load| own + pitch_hz * load.re)
        };
        let tables = Tables::new(body, &strings.notes, &dampings_per_s, rate_hz);
        let series = body.resonators(rate);
        let modes = || series.steps.iter().zip(&series.gains).zip(&body.modes);
        Self {
            strings: Waveguides::new(rate),
            junction,
            tables,
            plucks: Default::default(),
            strikes: Default::default(),
            resonance: Ramp::default(),
            width: Ramp::default(),
            peaks: Default::default(),
            arrived: splat(0.0),
            roots,
            radiation,
            direct: series.direct as f32,
            modes: Resonators::new(modes().map(|((&step, &gain), mode)| (step, gain, mode.pan))),
            struck_modes: Resonators::new(
                modes().map(|((&step, _), mode)| {
                    (step, Complex64::new(mode.gain.re.into(), mode.gain.im.into()), mode.pan)
                }),
            ),
            struck: false,
            fading: vec![[0.0; 2]; (STOPPING_S * rate_hz) as usize + 1].into(),
            taps: Default::default(),
            added: Default::default(),
        }
    }

    /// Lets a string's last period fade outside the loop, where it cannot colour the next note.
    pub fn fade_out(&mut self, string: usize, period: usize) {
        let frames = self.fading.len() as f32;
        for (frame, output) in self.fading.iter_mut().enumerate() {
            let gain = 2.0 * smoothstep(1.0 - frame as f32 / frames);
            for lane in [2 * string, 2 * string + 1] {
                // No two periods are quite alike, so a slope joins this one's start to its end.
                let (wave, age) = (|age| self.strings.wave(lane, age), period - frame % period);
                let slope = (wave(1) - wave(period + 1)) * age as f32 / period as f32;
                let force = gain * (wave(age) + slope + self.arrived.0[lane] - wave(1));
                (0..2).for_each(|part| output[part] += force * self.radiation[part].0[lane]);
            }
        }
        self.plucks[string] = [None; 2];
    }

    pub fn clear(&mut self) {
        self.strings.clear();
        self.junction.clear();
        self.modes.clear();
        self.struck_modes.clear();
        self.fading.iter_mut().for_each(|frame| *frame = [0.0; 2]);
        (self.plucks, self.strikes, self.peaks, self.arrived, self.struck) = Default::default();
    }

    /// Fills `added` with the plucks' waves, and `strikes` with what drives the subtracted modes.
    fn excite(&mut self, strikes: &mut [f32]) {
        let frames = strikes.len();
        self.added[..frames].fill(splat(0.0));
        for (string, slots) in self.plucks.iter_mut().enumerate() {
            for slot in slots {
                let Some((pluck, shares)) = slot else { continue };
                let mut wave = [0.0; CHUNK];
                let more = pluck.play(&self.tables, &mut wave[..frames]);
                for (added, sample) in self.added.iter_mut().zip(&wave[..frames]) {
                    (0..2).for_each(|part| added.0[2 * string + part] += shares[part] * sample);
                }
                slot.take_if(|_| !more);
            }
        }
        for strike in &mut self.strikes {
            self.struck |= strike.is_some();
            strike.take_if(|pluck| !pluck.play(&self.tables, strikes));
        }
    }

    #[inline(always)]
    fn process_chunk<S: Simd>(&mut self, m: Math<S>, frame_in_tick: usize, left: &mut [f32], right: &mut [f32]) {
        let frames = left.len().min(right.len()).min(CHUNK);
        let (mut strikes, mut middle, mut side) = ([0.0; CHUNK], [0.0; CHUNK], [0.0; CHUNK]);
        self.excite(&mut strikes[..frames]);
        self.strings.read(m, &mut self.taps[..frames]);
        // A loop of its own for each stage lets the processor overlap its frames.
        for frame in 0..frames {
            self.added[frame] = m.add(self.strings.arrive(m, &self.taps[frame]), self.added[frame]);
            self.peaks.0 = m.max(self.peaks.0, m.abs(self.added[frame]));
        }
        for frame in 0..frames {
            let dither = self.strings.dither();
            let leaving = self.junction.reflect(m, self.added[frame], dither);
            self.strings.leave(m.add(leaving, splat(dither)));
            self.arrived = self.added[frame];
            let force = m.add(self.added[frame], leaving);
            middle[frame] = m.sum(m.mul(force, self.radiation[0]));
            side[frame] = m.sum(m.mul(force, self.radiation[1]));
        }
        for frame in 0..frames {
            let fading = self.fading.pop_front().unwrap_or_default();
            self.fading.push_back([0.0; 2]);
            (middle[frame], side[frame]) = (middle[frame] + fading[0], side[frame] + fading[1]);
        }
        let (mut rung, mut struck) = ([[0.0; 2]; CHUNK], [[0.0; 2]; CHUNK]);
        self.modes.process(m, &middle[..frames], &mut rung);
        if self.struck {
            self.struck_modes.process(m, &strikes[..frames], &mut struck);
        }
        for frame in 0..frames {
            let resonance = self.resonance.at(frame_in_tick + frame);
            let direct = 1.0 + resonance * (self.direct - 1.0);
            let middle = direct * middle[frame] + resonance * rung[frame][0] + struck[frame][0];
            let side = direct * side[frame] + resonance * rung[frame][1] + struck[frame][1];
            let side = side * self.width.at(frame_in_tick + frame);
            (left[frame], right[frame]) = (left[frame] + (middle - side), right[frame] + (middle + side));
            self.peaks.1 = crate::dsp::math::greater(self.peaks.1, middle.abs());
        }
    }
}

/// Adds frames that lie within one tick.
pub struct Render<'a> {
    pub sound: &'a mut Sound,
    pub frame_in_tick: usize,
    pub left: &'a mut [f32],
    pub right: &'a mut [f32],
}

impl WithSimd for Render<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sound, frame_in_tick, left, right } = self;
        let (total, chunk, mut done) = (left.len().min(right.len()), sound.strings.chunk_frames(), 0);
        while done < total {
            let end = total.min(done + chunk);
            sound.process_chunk(Math(simd), frame_in_tick + done, &mut left[done..end], &mut right[done..end]);
            done = end;
        }
    }
}
