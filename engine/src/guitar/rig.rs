//! One guitar under the hands: what each string's pitch and damping are, from tick to tick.

use super::excitation::{FINGER_HZ, SUBTRACTED, key_hz};
use super::hand::usual_string;
use super::sound::{ALONG_TOP, Render, Sound};
use super::waveguides::{LOWEST_HZ, SHORTEST_PERIOD, Tuning, stiffness};
use crate::strings::{KeyOffsets, StringsControls};
use crate::{Isa, TICK_FRAMES};
use modalith_model::guitar::{Body, Bridge, Cut, Loss, StringSet};
use std::f32::consts::TAU;

/// The joint amplitude of a note's partials over its first moments, at full velocity.
const FULL_AMPLITUDE: f32 = 0.105;
/// Subtracted modes sound on top of that.
const ROOM_FOR_STRIKE: f32 = 0.85;
/// A string bends at the fret more freely along the top, so it is a little longer that way.
const POLARISATION_CENTS: f64 = 0.7;
/// How much of the bridge's pull on a fundamental is made up for: more would put the other partials out of tune.
const MOST_PULL_CENTS: f64 = 4.0;
/// The damping by a hand that rests on the strings, at the firmest release.
const RESTING_PER_S: f32 = 4.0;
const RADIANS_PER_CENT: f64 = std::f64::consts::TAU * std::f64::consts::LN_2 / 1_200.0;
const BEND_LAG_S: f32 = 0.006;
const DAMPER_LAG_S: f32 = 0.012;
/// A stopped string is let go, and so is open again, once its wave is under this.
const STILL: f32 = 2e-5;
const SILENT: f32 = 2e-6;
const PATIENCE_S: f32 = 0.1;

/// What the whole guitar is told.
pub struct Setting {
    pub controls: StringsControls,
    pub tuning_st: KeyOffsets,
    pub palm_mute: f32,
}

/// How a string is set going.
#[derive(Clone, Copy)]
pub struct Stroke {
    pub key: u8,
    pub velocity: f32,
    /// From its channel's volume and expression.
    pub gain: f32,
    /// As a share of the open string.
    pub position: f32,
    pub bend_st: f32,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Voice {
    /// The key that is stopped, or `None` while the string is open and left alone.
    key: Option<u8>,
    /// The key whose calibration the string has.
    calibration: u8,
    stiffness: f64,
    /// Where the finger is, as a key, and how far it slides in a tick.
    place: f32,
    slide: f32,
    bend_st: f32,
    /// The bend and the key's tuning, smoothed.
    offset_st: f32,
    damper_per_s: f32,
}

pub struct Rig {
    sound: Sound,
    strings: StringSet,
    /// The least damping among the body's modes.
    body_per_s: f32,
    rate_hz: f32,
    voices: [Voice; 6],
    /// The pitch, damper and decay that each loop was last tuned to.
    tuned: [[f32; 3]; 6],
    levels: [f32; 6],
    /// Whether the strings now bypass the modes, and how much they are still heard through them.
    subtracted: bool,
    resonance: f32,
    /// `None` while asleep.
    quiet_frames: Option<usize>,
}

impl Rig {
    pub fn new(strings: StringSet, bridge: &Bridge, body: &Body, rate_hz: f32) -> Self {
        let sound = Sound::new(&strings, bridge, body, rate_hz);
        let (voices, tuned, levels) = Default::default();
        let body_per_s = body.modes.iter().map(|mode| mode.pole.damping_per_s).fold(f32::MAX, f32::min);
        Self {
            sound,
            strings,
            body_per_s,
            rate_hz,
            voices,
            tuned,
            levels,
            subtracted: false,
            resonance: 0.0,
            quiet_frames: None,
        }
    }

    pub fn is_silent(&self) -> bool {
        self.quiet_frames.is_none()
    }

    pub fn reset(&mut self) {
        if self.quiet_frames.take().is_some() {
            self.sound.clear();
        }
        (self.voices, self.levels) = Default::default();
    }

    /// A string's pitch as a key, with its bend, and its amplitude.
    pub fn ringing(&self, string: usize) -> (f32, f32) {
        (self.voices[string].place + self.voices[string].bend_st, self.levels[string])
    }

    pub fn pluck(&mut self, string: usize, stroke: Stroke, setting: &Setting) {
        self.follow_body_model(setting);
        if self.is_silent() {
            self.begin_mix(setting, true);
            (0..6).for_each(|string| self.restart(string, None, 0.0, setting));
        }
        self.restart(string, Some(stroke.key), stroke.bend_st, setting);
        self.excite(string, 0, stroke, setting);
    }

    /// Moves the finger while the string rings: at once with a tap, or in a slide.
    pub fn refret(&mut self, string: usize, stroke: Stroke, slide: bool, setting: &Setting) {
        let voice = &mut self.voices[string];
        if voice.key.is_none() {
            return self.pluck(string, stroke, setting);
        }
        let ticks = 1e-3 * setting.controls.guitar.slide_time * self.rate_hz / TICK_FRAMES as f32;
        voice.key = Some(stroke.key);
        voice.slide = (f32::from(stroke.key) - voice.place).abs() / if slide { ticks.max(1.0) } else { 1.0 };
        if !slide {
            self.excite(string, 1, Stroke { velocity: 0.4 * stroke.velocity, ..stroke }, setting);
        }
    }

    /// Stops a string, and gives it a new length.
    fn restart(&mut self, string: usize, key: Option<u8>, bend_st: f32, setting: &Setting) {
        if !self.is_silent() {
            self.sound.fade_out(string, (self.rate_hz / self.pitch_hz(string)).round() as usize);
        }
        let calibration = key.unwrap_or(setting.controls.guitar.open_keys()[string]);
        let offset_st = bend_st + self.tuning_st(string, key, setting);
        self.voices[string] =
            Voice { key, calibration, place: calibration.into(), bend_st, offset_st, ..Voice::default() };
        let inharmonicity = self.strings.nearest(calibration).inharmonicity;
        self.voices[string].stiffness = stiffness(inharmonicity.into(), (self.rate_hz / self.pitch_hz(string)).into());
        self.voices[string].damper_per_s = palm_per_s(setting);
        self.tune(string, setting, true);
        self.sound.strings.silence(string, &self.sound.arrived);
        self.sound.arrived.0[2 * string..][..2].fill(0.0);
        self.levels[string] = 0.0;
    }

    fn excite(&mut self, string: usize, slot: usize, stroke: Stroke, setting: &Setting) {
        let (guitar, scale) = (&setting.controls.guitar, setting.controls.common.hammer_velocity);
        // The hand follows the shortening string half of the way.
        let fret = f32::from(stroke.key) - f32::from(guitar.open_keys()[string]);
        let share = (stroke.position * (fret.max(0.0) / 24.0).exp2()).min(stroke.position.max(0.42));
        let lag = (share * self.rate_hz / self.pitch_hz(string)).round().max(1.0) as usize;
        let octaves =
            2.5 * guitar.pluck_hardness + 2.5 * (stroke.velocity - 0.7) + 0.5 * scale.log2() - setting.palm_mute;
        let softness = 1.0 - (-TAU * FINGER_HZ * octaves.exp2() / self.rate_hz).exp();
        let (into, along) = guitar.pluck_angle.to_radians().sin_cos();
        // A harder stroke first adds level, and at the top mostly brightness.
        let strength = ((1.35 * stroke.velocity).sin() / 1.35f32.sin()).powf(1.3);
        let heard = into + ALONG_TOP * along;
        let amplitude = FULL_AMPLITUDE * stroke.gain * scale * strength / heard.sqrt();
        // The tables go by the pitch that sounds, which a bend or a tuning may have moved far from the key.
        let key = (f32::from(stroke.key) + self.voices[string].offset_st).round().clamp(20.0, 127.0) as u8;
        let model = guitar.body_model as usize;
        let amplitude = amplitude * if model == SUBTRACTED { ROOM_FOR_STRIKE } else { 1.0 };
        let pluck = self.sound.tables.pluck(model, key, amplitude, lag, softness);
        self.sound.plucks[string][slot] = Some((pluck, [into, along].map(|share| share / self.sound.roots[string])));
        if model == SUBTRACTED {
            self.sound.strikes[string] = Some(self.sound.tables.strike(key, 2.0 * heard * amplitude, pluck));
        }
        self.quiet_frames = Some(0);
    }

    /// How far a stopped or an idle string is to be from equal temperament.
    fn tuning_st(&self, string: usize, key: Option<u8>, setting: &Setting) -> f32 {
        let set_up = key
            .filter(|&key| usual_string(key) == string)
            .and_then(|key| self.strings.intonation_cents.get(usize::from(key)));
        let key = key.unwrap_or(setting.controls.guitar.open_keys()[string]);
        setting.tuning_st[usize::from(key)] + set_up.map_or(0.0, |cents| 0.01 * cents * coupling(setting).min(1.0))
    }

    fn pitch_hz(&self, string: usize) -> f32 {
        let Voice { place, offset_st, .. } = self.voices[string];
        // A sliding finger dwells on each fret.
        let pitch_hz = key_hz(place - 0.8 * (TAU * place.fract()).sin() / TAU + offset_st);
        pitch_hz.max(LOWEST_HZ as f32).min(self.rate_hz / SHORTEST_PERIOD as f32)
    }

    fn tune(&mut self, string: usize, setting: &Setting, at_once: bool) {
        let (voice, decay) = (self.voices[string], setting.controls.common.decay);
        let state = [voice.place + voice.offset_st, voice.damper_per_s, decay];
        if std::mem::replace(&mut self.tuned[string], state) == state && !at_once {
            return;
        }
        // Flesh takes the highs first.
        let damped =
            |cut: Cut, share: f32| Cut { damping_per_s: cut.damping_per_s / decay + share * voice.damper_per_s, ..cut };
        let own = self.strings.nearest(voice.calibration).loss;
        let loss = Loss {
            floor_per_s: own.floor_per_s / decay + voice.damper_per_s,
            shelves: [damped(own.shelves[0], 1.0), damped(own.shelves[1], 8.0)],
            dips: own.dips.map(|(cut, q)| (damped(cut, 0.0), q)),
        };
        let pitch_hz = f64::from(self.pitch_hz(string));
        let most = MOST_PULL_CENTS * RADIANS_PER_CENT;
        // An idle string is heard mostly by its second partial, so that is the one to keep in tune.
        let partial = if voice.key.is_some() { 1.0 } else { 2.0 };
        let loads = self.sound.junction.loads(string, partial * pitch_hz);
        let [into, along] = loads.map(|load| (load.im / partial).clamp(-most, most));
        let apart = 0.5 * POLARISATION_CENTS * RADIANS_PER_CENT;
        let tuning =
            Tuning { pitch_hz, loss, stiffness: voice.stiffness, partial, lags: [into + apart, along - apart] };
        self.sound.strings.tune(string, &tuning, at_once);
    }

    /// Stops the strings when the modes come into their path or leave it: what rings would jump in level.
    fn follow_body_model(&mut self, setting: &Setting) {
        let subtracted = setting.controls.guitar.body_model as usize == SUBTRACTED;
        if std::mem::replace(&mut self.subtracted, subtracted) != subtracted {
            (0..6).for_each(|string| self.restart(string, None, 0.0, setting));
        }
    }

    fn begin_mix(&mut self, setting: &Setting, jump: bool) {
        let guitar = &setting.controls.guitar;
        if self.sound.junction.set_coupling(self.strings.coupling * coupling(setting)) {
            self.tuned = Default::default();
        }
        let wanted = f32::from(!self.subtracted);
        let step = if jump { 1.0 } else { TICK_FRAMES as f32 / (0.05 * self.rate_hz) };
        self.resonance = wanted.clamp(self.resonance - step, self.resonance + step);
        self.sound.resonance.aim(self.resonance, jump);
        self.sound.width.aim(guitar.guitar_width, jump);
    }

    /// `bends_st` has the bend of each string that is held, by a key or by the pedal.
    pub fn begin_tick(&mut self, bends_st: [Option<f32>; 6], setting: &Setting) {
        let Some(quiet_frames) = self.quiet_frames else { return };
        let (guitar, tick_s) = (&setting.controls.guitar, TICK_FRAMES as f32 / self.rate_hz);
        let (waves, output) = std::mem::take(&mut self.sound.peaks);
        self.follow_body_model(setting);
        self.begin_mix(setting, false);
        // With nothing held, a hand comes to rest on the strings that only ring in sympathy.
        let resting_per_s =
            if bends_st.iter().all(Option::is_none) { RESTING_PER_S * guitar.release_damping } else { 0.0 };
        let [fall, bend_share, damper_share] = [0.05, BEND_LAG_S, DAMPER_LAG_S].map(|lag_s| tick_s / (tick_s + lag_s));
        for (string, bend_st) in bends_st.into_iter().enumerate() {
            let wave = 4.0 * self.sound.roots[string] * waves.0[2 * string].max(ALONG_TOP * waves.0[2 * string + 1]);
            self.levels[string] = wave.max(self.levels[string] * (1.0 - fall));
            let (voice, open) = (self.voices[string], guitar.open_keys()[string]);
            let still = self.levels[string] < STILL && self.sound.plucks[string].iter().all(Option::is_none);
            // The other strings keep a damped one moving a little.
            let drowned = voice.damper_per_s > 10.0 && self.levels[string] < 0.005 * self.levels.iter().sum::<f32>();
            if voice.key.map_or(voice.calibration != open, |_| bend_st.is_none() && (still || drowned)) {
                self.restart(string, None, 0.0, setting);
            }
            let tuning_st = self.tuning_st(string, self.voices[string].key, setting);
            let voice = &mut self.voices[string];
            let key = voice.key.unwrap_or(open);
            let released = voice.key.is_some() && bend_st.is_none();
            let hand_per_s = if released { 80.0 * guitar.release_damping.powi(3) } else { 0.0 };
            voice.bend_st = bend_st.filter(|_| voice.key.is_some()).unwrap_or(voice.bend_st);
            voice.place = f32::from(key).clamp(voice.place - voice.slide, voice.place + voice.slide);
            approach(&mut voice.offset_st, voice.bend_st + tuning_st, bend_share, 1e-4);
            approach(&mut voice.damper_per_s, palm_per_s(setting) + hand_per_s + resting_per_s, damper_share, 1e-2);
            self.tune(string, setting, false);
        }
        self.sound.strings.begin_tick();
        let quiet = output < SILENT && self.levels.iter().all(|&level| level < 10.0 * SILENT);
        self.quiet_frames = Some(if quiet { quiet_frames + TICK_FRAMES } else { 0 });
        if quiet_frames as f32 > PATIENCE_S * self.rate_hz {
            self.reset();
        }
    }

    /// The least damping of any partial or mode once every key is up.
    pub fn least_damping_per_s(&self, setting: &Setting) -> f32 {
        let floor_per_s = self.strings.notes.iter().map(|note| note.loss.floor_per_s).fold(f32::MAX, f32::min);
        let hand_per_s = RESTING_PER_S * setting.controls.guitar.release_damping;
        (floor_per_s / setting.controls.common.decay + hand_per_s).min(self.body_per_s)
    }

    pub fn process(&mut self, isa: Isa, frame_in_tick: usize, left: &mut [f32], right: &mut [f32]) {
        if !self.is_silent() {
            isa.run(Render { sound: &mut self.sound, frame_in_tick, left, right });
        }
    }
}

/// Longer decays need a firmer bridge too, or its loss would cut them short.
fn coupling(setting: &Setting) -> f32 {
    setting.controls.guitar.bridge_coupling / setting.controls.common.decay.max(1.0)
}

fn palm_per_s(setting: &Setting) -> f32 {
    16.0 * setting.palm_mute * setting.palm_mute
}

/// Moves a share of the way, and all of it when near.
fn approach(value: &mut f32, goal: f32, share: f32, near: f32) {
    *value = if (goal - *value).abs() < near { goal } else { *value + share * (goal - *value) };
}
