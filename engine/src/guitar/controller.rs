//! One guitar under the hands: sets each string's pitch and damping from tick to tick, and plucks it.

use super::excitation::{BURST, STEP, SUBTRACTED};
use super::pluck::Shape;
use super::signal_path::{SignalPath, Touch};
use super::voice::Voice;
use super::waveguides::{LOWEST_HZ, SHORTEST_PERIOD, Tuning, stiffness};
use crate::instrument::{KeyOffsets, StringsControls};
use crate::{Isa, TICK_FRAMES};
use modalith_model::guitar::pluck::{self, ALONG_TOP, USUAL_POSITION};
use modalith_model::guitar::{GuitarModel, Setup, StringSet};
use std::f32::consts::TAU;

/// The joint amplitude of a note's partials over its first moments, at full velocity.
const FULL_AMPLITUDE: f32 = 0.095;
/// Subtracted modes sound on top of that.
const ROOM_FOR_STRIKE: f32 = 0.85;
/// How much of the bridge's pull on a fundamental is made up for: more would put the other partials out of tune.
const MOST_PULL_CENTS: f64 = 5.0;
const RADIANS_PER_CENT: f64 = std::f64::consts::TAU * std::f64::consts::LN_2 / 1_200.0;
/// A string's motion raises its tension by E A times half its mean square slope. For a round core E A goes with the
/// root of the bending stiffness, so this is the rise in pitch at the hardest pluck, over the root of B.
const GLIDE_CENTS: f32 = 800.0;
const MOST_GLIDE_CENTS: f32 = 30.0;
/// A finger that lands on a fret or leaves it: its tap against a pluck, and the damping that it adds for a moment.
const SLUR_VELOCITY: f32 = 0.25;
const SLUR_PER_S: f32 = 60.0;
/// A finger that lifts off its string, and one that moves along a wound one, against the note's amplitude.
const LIFT_GAIN: f32 = 0.05;
const SQUEAK_GAIN: f32 = 0.02;
/// The damping by a hand that rests on the strings, at the firmest release.
const RESTING_PER_S: f32 = 4.0;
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
    /// The key that is stopped. For a harmonic it is the open string's.
    pub key: u8,
    pub harmonic: usize,
    pub velocity: f32,
    /// From its channel's volume and expression.
    pub gain: f32,
    /// The control's value, as a share of the open string.
    pub position: f32,
    pub bend_st: f32,
}

pub struct Controller {
    path: SignalPath,
    strings: StringSet,
    setup: Setup,
    /// The least damping among the body's modes.
    body_per_s: f32,
    rate_hz: f32,
    /// One for each pair of loops.
    voices: [Voice; 6],
    /// The pair of loops that each string is on. A note that is fingered anew rings on in its own.
    pairs: [usize; 6],
    /// Whether the strings now bypass the modes, and how much they are still heard through them.
    is_subtracted: bool,
    resonance: f32,
    /// `None` while asleep.
    quiet_frames: Option<usize>,
}

impl Controller {
    pub fn new(model: &GuitarModel, rate_hz: f32) -> Self {
        Self {
            path: SignalPath::new(model, rate_hz),
            strings: model.strings.clone(),
            setup: model.setup(),
            body_per_s: model.body.modes.iter().map(|mode| mode.pole.damping_per_s).fold(f32::MAX, f32::min),
            rate_hz,
            voices: Default::default(),
            pairs: [0, 1, 2, 3, 4, 5],
            is_subtracted: false,
            resonance: 0.0,
            quiet_frames: None,
        }
    }

    /// Allocates.
    pub fn set_isa(&mut self, isa: Isa) {
        self.path.set_isa(isa);
    }

    pub fn is_silent(&self) -> bool {
        self.quiet_frames.is_none()
    }

    pub fn reset(&mut self) {
        if self.quiet_frames.take().is_some() {
            self.path.clear();
        }
        (self.voices, self.pairs) = (Default::default(), [0, 1, 2, 3, 4, 5]);
    }

    /// A string's pitch as a key, with its bend, and its amplitude.
    pub fn ringing(&self, string: usize) -> (f32, f32) {
        let voice = &self.voices[self.pairs[string]];
        (voice.place + voice.bend_st, voice.level)
    }

    pub fn pluck(&mut self, string: usize, stroke: Stroke, setting: &Setting) {
        self.follow_body_model(setting);
        if self.is_silent() {
            self.begin_mix(setting, true);
            (0..6).for_each(|string| self.restart(string, None, setting));
        }
        self.restart(string, Some(stroke), setting);
        let (pair, model) = (self.pairs[string], setting.controls.guitar.body_model as usize);
        let (amplitude, share) = self.excite(pair, Touch::Pluck, stroke, setting);
        let (pitch_hz, tables, voice) = (self.pitch_hz(pair), &self.path.tables, &mut self.voices[pair]);
        let gain = |partial: usize| pluck::position_gain(share, partial as f64) as f32;
        voice.powers = tables.commuted_powers(model, pitch_hz, gain);
        voice.radiated_power = tables.radiated_power(model, &voice.powers, pitch_hz);
        voice.amplitude = amplitude;
        // The mean square slope is mostly the first few partials', and it falls as their power does.
        let own = self.strings.of_string(string).loss.damping_per_s(3.0 * f64::from(pitch_hz), pitch_hz.into());
        voice.glide_per_s = 2.0 * (own as f32 + 1.0) / setting.controls.common.decay;
        let stretch = (amplitude / (FULL_AMPLITUDE * stroke.gain.max(1e-6) * stroke.harmonic as f32)).powi(2);
        voice.glide_cents =
            (GLIDE_CENTS * self.strings.inharmonicity(string, 0.0).sqrt() * stretch).min(MOST_GLIDE_CENTS);
    }

    /// Moves the finger while the string rings: at once with a tap, or in a slide.
    pub fn refret(&mut self, string: usize, stroke: Stroke, is_slide: bool, setting: &Setting) {
        let pair = self.pairs[string];
        let voice = &mut self.voices[pair];
        if voice.key.is_none() || voice.harmonic > 1 {
            return self.pluck(string, stroke, setting);
        }
        let (frets, slide_s) = ((f32::from(stroke.key) - voice.place).abs(), 1e-3 * setting.controls.guitar.slide_time);
        voice.key = Some(stroke.key);
        if is_slide {
            voice.slide = frets / (slide_s * self.rate_hz / TICK_FRAMES as f32).max(1.0);
            self.squeak(string, frets, slide_s, setting);
        } else {
            (voice.slide, voice.damper_per_s) = (frets, voice.damper_per_s.max(SLUR_PER_S));
            self.excite(pair, Touch::Finger, Stroke { velocity: SLUR_VELOCITY * stroke.velocity, ..stroke }, setting);
        }
    }

    /// A finger moves along a string. Only one that is wound and in use makes a sound.
    pub fn squeak(&mut self, string: usize, frets: f32, duration_s: f32, setting: &Setting) {
        let (voice, impedances) = (&self.voices[self.pairs[string]], &self.strings.impedances_kg_per_s);
        let is_wound = impedances[string] > 1.8 * impedances[5];
        if is_wound && voice.key.is_some() && voice.fret() > 0.0 {
            let amplitude = SQUEAK_GAIN * FULL_AMPLITUDE * setting.controls.guitar.finger_noise;
            self.path.squeak.start(frets, duration_s, amplitude, self.rate_hz);
        }
    }

    /// String `s` takes over what rang on string `sources[s]`. Without a source, it is stopped and left open.
    pub fn refinger(&mut self, sources: [Option<usize>; 6], setting: &Setting) {
        if self.is_silent() {
            return;
        }
        let before = self.pairs;
        let mut spare = (0..6).filter(|string| !sources.contains(&Some(*string)));
        self.pairs = sources.map(|source| before[source.or_else(|| spare.next()).unwrap_or(0)]);
        (0..6).filter(|&string| sources[string].is_none()).for_each(|string| self.restart(string, None, setting));
    }

    /// Stops a string, and gives it a new length.
    fn restart(&mut self, string: usize, stroke: Option<Stroke>, setting: &Setting) {
        let (pair, open_key) = (self.pairs[string], setting.controls.guitar.open_keys()[string]);
        if !self.is_silent() {
            self.path.fade_out(pair, (self.rate_hz / self.pitch_hz(pair)).round() as usize);
        }
        let (key, bend_st) = stroke.map_or((open_key, 0.0), |stroke| (stroke.key, stroke.bend_st));
        self.voices[pair] = Voice {
            string,
            key: stroke.map(|_| key),
            open_key,
            harmonic: stroke.map_or(1, |stroke| stroke.harmonic),
            place: key.into(),
            bend_st,
            offset_st: bend_st + setting.tuning_st[usize::from(key)],
            damper_per_s: palm_per_s(setting),
            ..Voice::default()
        };
        let inharmonicity = self.strings.inharmonicity(string, self.voices[pair].fret().clamp(0.0, 24.0));
        self.voices[pair].stiffness = stiffness(inharmonicity.into(), self.pitch_hz(pair).into(), self.rate_hz.into());
        self.path.assign(pair, string);
        self.tune(pair, setting, true);
        self.path.silence(pair);
    }

    /// Returns the stroke's amplitude, and its place as a share of the sounding length.
    fn excite(&mut self, pair: usize, touch: Touch, stroke: Stroke, setting: &Setting) -> (f32, f32) {
        let (guitar, scale) = (&setting.controls.guitar, setting.controls.common.hammer_velocity);
        let voice = &self.voices[pair];
        // A harmonic sounds as a string stopped at its node would.
        let harmonic_st = 12.0 * (stroke.harmonic as f32).log2();
        let fret = f32::from(stroke.key) - f32::from(voice.open_key) + harmonic_st;
        let share = pluck::share_of_length(self.own_position(stroke.position), fret);
        // The finger on a harmonic's node is soft, and takes the highs.
        let softening = setting.palm_mute + if stroke.harmonic > 1 { 1.0 } else { 0.0 };
        let octaves = 2.0 * guitar.pluck_hardness + 0.5 * scale.log2() - softening;
        let release_hz = pluck::release_hz(stroke.position, stroke.velocity) * octaves.exp2();
        let (into, along) = guitar.pluck_angle.to_radians().sin_cos();
        // A harder stroke first adds level, and at the top mostly brightness.
        let strength = ((1.35 * stroke.velocity).sin() / 1.35f32.sin()).powf(1.3);
        let (amplitude, heard) = (FULL_AMPLITUDE * stroke.gain * scale * strength, into + ALONG_TOP * along);
        // The gains go by the pitch that sounds, which a bend or a tuning may have moved far from the key.
        let key = (f32::from(stroke.key) + harmonic_st + voice.offset_st).round().clamp(20.0, 127.0) as u8;
        let (model, tables) = (guitar.body_model as usize, &self.path.tables);
        let force = amplitude / heard.sqrt() * if model == SUBTRACTED { ROOM_FOR_STRIKE } else { 1.0 };
        let shape = Shape {
            table: model,
            gain: force * tables.gain(model, key),
            release: 1.0 - (-TAU * release_hz / self.rate_hz).exp(),
            period_frames: self.rate_hz / self.pitch_hz(pair),
            share,
            harmonic: stroke.harmonic,
            polarisations: [into, along],
        };
        if model == SUBTRACTED {
            // The modes get the level that they have in the whole body.
            let strike = Shape { table: STEP, gain: force * tables.gain(BURST, key), ..shape };
            self.path.start(pair, Touch::Strike, strike);
        }
        self.path.start(pair, touch, shape);
        self.quiet_frames = Some(0);
        (amplitude, share)
    }

    /// The control's default stands for this guitar's own place, and its ends stay the bridge and the middle.
    fn own_position(&self, control: f32) -> f32 {
        let own = self.setup.pluck_position;
        if control < USUAL_POSITION {
            own * control / USUAL_POSITION
        } else {
            own + (0.5 - own) * (control - USUAL_POSITION) / (0.5 - USUAL_POSITION)
        }
    }

    /// A finger that lets go of its string plucks it faintly.
    fn lift_finger(&mut self, pair: usize, setting: &Setting) {
        let (voice, guitar) = (&mut self.voices[pair], &setting.controls.guitar);
        let gain = std::mem::take(&mut voice.amplitude) / FULL_AMPLITUDE / setting.controls.common.hammer_velocity;
        let gain = gain * LIFT_GAIN * guitar.finger_noise * guitar.release_damping;
        if let Some(key) = voice.key.filter(|_| gain > 0.0) {
            let stroke = Stroke { key, harmonic: 1, velocity: 0.5, gain, position: 0.1, bend_st: 0.0 };
            self.excite(pair, Touch::Finger, stroke, setting);
        }
    }

    fn pitch_hz(&self, pair: usize) -> f32 {
        self.voices[pair].pitch_hz().max(LOWEST_HZ as f32).min(self.rate_hz / SHORTEST_PERIOD as f32)
    }

    fn tune(&mut self, pair: usize, setting: &Setting, at_once: bool) {
        let (pitch_hz, decay) = (f64::from(self.pitch_hz(pair)), setting.controls.common.decay);
        let voice = &mut self.voices[pair];
        let state = [voice.place + voice.offset_st, voice.damper_per_s, decay];
        if std::mem::replace(&mut voice.tuned, state) == state && !at_once {
            return;
        }
        let loss = voice.loss(&self.strings.of_string(voice.string).loss, self.setup.fret_loss, decay);
        // An idle string is heard mostly by its second partial, so that is the one to keep in tune.
        let partial = if voice.key.is_some() { voice.harmonic as f64 } else { 2.0 };
        // Both polarisations get one length, so that only the bridge parts them, and each partial by its own amount.
        // The pitch that is heard is nearer to that of the motion that rings louder and longer.
        let modes = self.path.junction.eigenmodes(pair, partial * pitch_hz, [1.0; 2], [1.0, ALONG_TOP.into()]);
        let weights = modes
            .map(|(load, amplitude)| (amplitude / (f64::from(loss.floor_per_s) + 1.0 + pitch_hz * load.re)).powi(2));
        let pull = (weights[0] * modes[0].0.im + weights[1] * modes[1].0.im) / (weights[0] + weights[1]);
        let lag = (pull / partial).clamp(-MOST_PULL_CENTS * RADIANS_PER_CENT, MOST_PULL_CENTS * RADIANS_PER_CENT);
        self.path.strings.tune(pair, &Tuning { pitch_hz, loss, stiffness: voice.stiffness, partial, lag }, at_once);
        // The pluck's gain was set for the resonators at its own pitch. A slur onto one of their peaks must not swell.
        let model = setting.controls.guitar.body_model as usize;
        let radiated = self.path.tables.radiated_power(model, &voice.powers, pitch_hz as f32);
        let gain = if radiated > voice.radiated_power { (voice.radiated_power / radiated).sqrt() } else { 1.0 };
        self.path.aim_gain(pair, gain);
    }

    /// Stops the strings when the modes come into their path or leave it: what rings would jump in level.
    fn follow_body_model(&mut self, setting: &Setting) {
        let is_subtracted = setting.controls.guitar.body_model as usize == SUBTRACTED;
        if std::mem::replace(&mut self.is_subtracted, is_subtracted) != is_subtracted {
            (0..6).for_each(|string| self.restart(string, None, setting));
        }
    }

    fn begin_mix(&mut self, setting: &Setting, jump: bool) {
        let guitar = &setting.controls.guitar;
        // Longer decays need a firmer bridge too, or its loss would cut them short.
        let coupling = guitar.bridge_coupling / setting.controls.common.decay.max(1.0);
        if self.path.junction.set_coupling(self.strings.coupling * coupling) {
            self.voices.iter_mut().for_each(|voice| voice.tuned = Default::default());
        }
        let wanted = f32::from(!self.is_subtracted);
        let step = if jump { 1.0 } else { TICK_FRAMES as f32 / (0.05 * self.rate_hz) };
        self.resonance = wanted.clamp(self.resonance - step, self.resonance + step);
        self.path.resonance.aim(self.resonance, jump);
        self.path.width.aim(guitar.guitar_width, jump);
    }

    /// `bends_st` has the bend of each string that is held, by a key or by the pedal.
    pub fn begin_tick(&mut self, bends_st: [Option<f32>; 6], setting: &Setting) {
        let Some(quiet_frames) = self.quiet_frames else { return };
        let (guitar, tick_s) = (&setting.controls.guitar, TICK_FRAMES as f32 / self.rate_hz);
        let (levels, output) = self.path.take_peaks();
        self.follow_body_model(setting);
        self.begin_mix(setting, false);
        // With nothing held, a hand comes to rest on the strings that only ring in sympathy.
        let is_resting = bends_st.iter().all(Option::is_none);
        let resting_per_s = if is_resting { RESTING_PER_S * guitar.release_damping } else { 0.0 };
        let [fall, bend_share, damper_share] = [0.05, BEND_LAG_S, DAMPER_LAG_S].map(|lag_s| tick_s / (tick_s + lag_s));
        self.voices
            .iter_mut()
            .zip(levels)
            .for_each(|(voice, level)| voice.level = level.max(voice.level * (1.0 - fall)));
        let total_level: f32 = self.voices.iter().map(|voice| voice.level).sum();
        for (string, bend_st) in bends_st.into_iter().enumerate() {
            let (pair, open_key) = (self.pairs[string], guitar.open_keys()[string]);
            let voice = &self.voices[pair];
            let is_still = voice.level < STILL && !self.path.is_touched(pair);
            // The other strings keep a damped one moving a little.
            let is_masked =
                voice.damper_per_s > 10.0 && voice.level < 0.005 * total_level && !self.path.is_touched(pair);
            match (voice.key, bend_st) {
                (None, _) if voice.open_key != open_key => self.restart(string, None, setting),
                (Some(_), None) if is_still || is_masked => self.restart(string, None, setting),
                (Some(_), None) => self.lift_finger(pair, setting),
                _ => {}
            }
            let voice = &mut self.voices[pair];
            let key = voice.key.unwrap_or(open_key);
            let is_released = voice.key.is_some() && bend_st.is_none();
            let hand_per_s = if is_released { 80.0 * guitar.release_damping.powi(3) } else { 0.0 };
            voice.bend_st = bend_st.filter(|_| voice.key.is_some()).unwrap_or(voice.bend_st);
            voice.place = f32::from(key).clamp(voice.place - voice.slide, voice.place + voice.slide);
            approach(&mut voice.offset_st, voice.bend_st + setting.tuning_st[usize::from(key)], bend_share, 1e-4);
            approach(&mut voice.damper_per_s, palm_per_s(setting) + hand_per_s + resting_per_s, damper_share, 1e-2);
            let glide_share = ((voice.glide_per_s + 2.0 * voice.damper_per_s) * tick_s).min(1.0);
            approach(&mut voice.glide_cents, 0.0, glide_share, 1e-3);
            self.path.strings.sharpen(pair, voice.glide_cents);
            self.tune(pair, setting, false);
        }
        self.path.begin_tick();
        let is_quiet = output < SILENT && self.voices.iter().all(|voice| voice.level < 10.0 * SILENT);
        self.quiet_frames = Some(if is_quiet { quiet_frames + TICK_FRAMES } else { 0 });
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

    pub fn process(&mut self, frame_in_tick: usize, left: &mut [f32], right: &mut [f32]) {
        if !self.is_silent() {
            self.path.process(frame_in_tick, left, right);
        }
    }
}

fn palm_per_s(setting: &Setting) -> f32 {
    16.0 * setting.palm_mute * setting.palm_mute
}

/// Moves a share of the way, and all of it when near.
fn approach(value: &mut f32, goal: f32, share: f32, near: f32) {
    *value = if (goal - *value).abs() < near { goal } else { *value + share * (goal - *value) };
}
