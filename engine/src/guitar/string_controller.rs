//! Sets the pitch and damping of one guitar's strings once a tick, and starts their plucks.

use super::excitation::{BURST, STEP, SUBTRACTED};
use super::junction::Junction;
use super::pluck::PluckShape;
use super::signal_path::{Excitation, SignalPath};
use super::voice::Voice;
use super::waveguides::{LOWEST_HZ, LoopTuning, SHORTEST_PERIOD_FRAMES, dispersion_frames};
use crate::instrument::{KeyOffsets, StringsControls};
use crate::{Isa, TICK_FRAMES};
use modalith_model::guitar::pluck::{self, ALONG_TOP, USUAL_POSITION};
use modalith_model::guitar::{GuitarModel, Setup, StringSet};
use std::f32::consts::TAU;

/// The root sum of squares of a note's partials just after the pluck, at full velocity.
const FULL_AMPLITUDE: f32 = 0.095;
/// In the `subtracted` body model the modes sound beside the strings, so the pluck is this much weaker.
const SUBTRACTED_HEADROOM: f32 = 0.85;
/// The bridge detunes a fundamental, and the loop's length corrects up to this much of that. More would put the other
/// partials out of tune.
const MOST_PULL_CENTS: f64 = 5.0;
/// The bridge's lag is costly to work out, so it is kept until a bend has moved the pitch by this share: 3 cents.
const LAG_REACH: f64 = 0.001_7;
const RADIANS_PER_CENT: f64 = std::f64::consts::TAU * std::f64::consts::LN_2 / 1_200.0;
/// A string's motion raises its tension by E A times half its mean square slope. For a round core E A goes with the
/// root of the bending stiffness, so this is the rise in pitch at the hardest pluck, over the root of B.
const GLIDE_CENTS: f32 = 800.0;
const MOST_GLIDE_CENTS: f32 = 30.0;
/// A hammer-on or pull-off: its velocity as a share of the note's, and the damping that it adds for a moment.
const SLUR_VELOCITY: f32 = 0.25;
const SLUR_PER_S: f32 = 60.0;
/// The noise of a finger that lifts off a string, and of one that slides on a wound string, over the note's amplitude.
const LIFT_GAIN: f32 = 0.05;
const SQUEAK_GAIN: f32 = 0.02;
/// The damping by a hand that rests on the strings, at the firmest release.
const RESTING_PER_S: f32 = 4.0;
const BEND_SMOOTHING_S: f32 = 0.006;
const DAMPER_SMOOTHING_S: f32 = 0.012;
/// A released string goes back to its open length once its wave is under this.
const STILL_AMPLITUDE: f32 = 2e-5;
/// The guitar sleeps once its output has been under this for `SLEEP_AFTER_S`.
const SILENT_AMPLITUDE: f32 = 2e-6;
const SLEEP_AFTER_S: f32 = 0.1;

/// The controls and the tuning, which all strings share.
pub struct Settings {
    pub controls: StringsControls,
    pub tuning_st: KeyOffsets,
    pub palm_mute: f32,
}

/// One pluck, hammer-on or slide.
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

pub struct StringController {
    path: SignalPath,
    strings: StringSet,
    setup: Setup,
    /// The least damping among the body's modes.
    body_per_s: f32,
    rate_hz: f32,
    /// One for each pair of loops.
    voices: [Voice; 6],
    /// Which pair of waveguide loops each string uses. When the hand moves a ringing note to another string, only this
    /// mapping changes, so the note is not disturbed.
    pairs: [usize; 6],
    /// Whether the strings now bypass the modes, and how much they are still heard through them.
    is_subtracted: bool,
    resonance: f32,
    /// `None` while asleep.
    quiet_frames: Option<usize>,
}

impl StringController {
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
        (voice.finger_key + voice.bend_st, voice.level)
    }

    pub fn pluck(&mut self, string: usize, stroke: Stroke, settings: &Settings) {
        self.apply_body_model(settings);
        if self.is_silent() {
            self.update_mix(settings, true);
            (0..6).for_each(|string| self.restart(string, None, settings));
        }
        self.restart(string, Some(stroke), settings);
        let (pair, model) = (self.pairs[string], settings.controls.guitar.body_model as usize);
        let (amplitude, share) = self.excite(pair, Excitation::Pluck, stroke, settings);
        let (pitch_hz, tables, voice) = (self.pitch_hz(pair), &self.path.tables, &mut self.voices[pair]);
        let gain = |partial: usize| pluck::position_gain(share, partial as f64) as f32;
        voice.powers = tables.commuted_powers(model, pitch_hz, gain);
        voice.radiated_power = tables.radiated_power(model, &voice.powers, pitch_hz);
        voice.amplitude = amplitude;
        // The mean square slope is mostly the first few partials', and it falls as their power does.
        let own = self.strings.of_string(string).loss.damping_per_s(3.0 * f64::from(pitch_hz), pitch_hz.into());
        voice.glide_per_s = 2.0 * (own as f32 + 1.0) / settings.controls.common.decay;
        let tension_share = (amplitude / (FULL_AMPLITUDE * stroke.gain.max(1e-6) * stroke.harmonic as f32)).powi(2);
        voice.glide_cents =
            (GLIDE_CENTS * self.strings.inharmonicity(string, 0.0).sqrt() * tension_share).min(MOST_GLIDE_CENTS);
    }

    /// Moves the finger while the string rings: at once with a tap, or in a slide.
    pub fn refret(&mut self, string: usize, stroke: Stroke, is_slide: bool, settings: &Settings) {
        let pair = self.pairs[string];
        let voice = &mut self.voices[pair];
        if voice.key.is_none() || voice.harmonic > 1 {
            return self.pluck(string, stroke, settings);
        }
        let (frets, slide_s) =
            ((f32::from(stroke.key) - voice.finger_key).abs(), 1e-3 * settings.controls.guitar.slide_time);
        voice.key = Some(stroke.key);
        if is_slide {
            voice.slide_st_per_tick = frets / (slide_s * self.rate_hz / TICK_FRAMES as f32).max(1.0);
            self.squeak(string, frets, slide_s, settings);
        } else {
            (voice.slide_st_per_tick, voice.damper_per_s) = (frets, voice.damper_per_s.max(SLUR_PER_S));
            self.excite(
                pair,
                Excitation::Finger,
                Stroke { velocity: SLUR_VELOCITY * stroke.velocity, ..stroke },
                settings,
            );
        }
    }

    /// A finger moves along a string. Only one that is wound and in use makes a sound.
    pub fn squeak(&mut self, string: usize, frets: f32, duration_s: f32, settings: &Settings) {
        let (voice, impedances) = (&self.voices[self.pairs[string]], &self.strings.impedances_kg_per_s);
        let is_wound = impedances[string] > 1.8 * impedances[5];
        if is_wound && voice.key.is_some() && voice.fret() > 0.0 {
            let amplitude = SQUEAK_GAIN * FULL_AMPLITUDE * settings.controls.guitar.finger_noise;
            self.path.squeak.start(frets, duration_s, amplitude, self.rate_hz);
        }
    }

    /// String `s` takes over what rang on string `sources[s]`. Without a source, it is stopped and left open.
    pub fn move_notes(&mut self, sources: [Option<usize>; 6], settings: &Settings) {
        if self.is_silent() {
            return;
        }
        let before = self.pairs;
        let mut spare = (0..6).filter(|string| !sources.contains(&Some(*string)));
        self.pairs = sources.map(|source| before[source.or_else(|| spare.next()).unwrap_or(0)]);
        (0..6).filter(|&string| sources[string].is_none()).for_each(|string| self.restart(string, None, settings));
    }

    /// Stops a string, and gives it a new length.
    fn restart(&mut self, string: usize, stroke: Option<Stroke>, settings: &Settings) {
        let (pair, open_key) = (self.pairs[string], settings.controls.guitar.open_keys()[string]);
        if !self.is_silent() {
            self.path.fade_out(pair, (self.rate_hz / self.pitch_hz(pair)).round() as usize);
        }
        let (key, bend_st) = stroke.map_or((open_key, 0.0), |stroke| (stroke.key, stroke.bend_st));
        self.voices[pair] = Voice {
            string,
            key: stroke.map(|_| key),
            open_key,
            harmonic: stroke.map_or(1, |stroke| stroke.harmonic),
            finger_key: key.into(),
            bend_st,
            offset_st: bend_st + settings.tuning_st[usize::from(key)],
            damper_per_s: palm_per_s(settings),
            ..Voice::default()
        };
        let inharmonicity = self.strings.inharmonicity(string, self.voices[pair].fret().clamp(0.0, 24.0));
        self.voices[pair].dispersion_frames =
            dispersion_frames(inharmonicity.into(), self.pitch_hz(pair).into(), self.rate_hz.into());
        self.path.assign(pair, string);
        self.tune(pair, settings, true);
        self.path.silence(pair);
    }

    /// Returns the stroke's amplitude, and its place as a share of the sounding length.
    fn excite(&mut self, pair: usize, kind: Excitation, stroke: Stroke, settings: &Settings) -> (f32, f32) {
        let (guitar, scale) = (&settings.controls.guitar, settings.controls.common.hammer_velocity);
        let voice = &self.voices[pair];
        // A harmonic sounds as a string stopped at its node would.
        let harmonic_st = 12.0 * (stroke.harmonic as f32).log2();
        let fret = f32::from(stroke.key) - f32::from(voice.open_key) + harmonic_st;
        let share = pluck::share_of_length(self.own_position(stroke.position), fret);
        // The finger on a harmonic's node is soft, and takes the highs.
        let softening = settings.palm_mute + if stroke.harmonic > 1 { 1.0 } else { 0.0 };
        let octaves = 2.0 * guitar.pluck_hardness + 0.5 * scale.log2() - softening;
        let release_hz = pluck::release_hz(stroke.position, stroke.velocity) * octaves.exp2();
        let (into, along) = guitar.pluck_angle.to_radians().sin_cos();
        // The level rises with velocity and flattens at the top, where velocity mostly adds brightness.
        let strength = ((1.35 * stroke.velocity).sin() / 1.35f32.sin()).powf(1.3);
        let (amplitude, radiation_gain) = (FULL_AMPLITUDE * stroke.gain * scale * strength, into + ALONG_TOP * along);
        // The gains go by the pitch that sounds, which a bend or a tuning may have moved far from the key.
        let key = (f32::from(stroke.key) + harmonic_st + voice.offset_st).round().clamp(20.0, 127.0) as u8;
        let (model, tables) = (guitar.body_model as usize, &self.path.tables);
        let force = amplitude / radiation_gain.sqrt() * if model == SUBTRACTED { SUBTRACTED_HEADROOM } else { 1.0 };
        let shape = PluckShape {
            table: model,
            gain: force * tables.gain(model, key),
            low_pass_coefficient: 1.0 - (-TAU * release_hz / self.rate_hz).exp(),
            period_frames: self.rate_hz / self.pitch_hz(pair),
            position: share,
            harmonic: stroke.harmonic,
            polarisations: [into, along],
        };
        if model == SUBTRACTED {
            // The modes get the level that they have in the whole body.
            let drive = PluckShape { table: STEP, gain: force * tables.gain(BURST, key), ..shape };
            self.path.start(pair, Excitation::ParallelModes, drive);
        }
        self.path.start(pair, kind, shape);
        self.quiet_frames = Some(0);
        (amplitude, share)
    }

    /// Maps `pluck_position` so that its default is this guitar's calibrated place, 0 the bridge and 0.5 the middle.
    fn own_position(&self, control: f32) -> f32 {
        let own = self.setup.pluck_position;
        if control < USUAL_POSITION {
            own * control / USUAL_POSITION
        } else {
            own + (0.5 - own) * (control - USUAL_POSITION) / (0.5 - USUAL_POSITION)
        }
    }

    /// A finger that lets go of its string plucks it faintly.
    fn lift_finger(&mut self, pair: usize, settings: &Settings) {
        let (voice, guitar) = (&mut self.voices[pair], &settings.controls.guitar);
        let gain = std::mem::take(&mut voice.amplitude) / FULL_AMPLITUDE / settings.controls.common.hammer_velocity;
        let gain = gain * LIFT_GAIN * guitar.finger_noise * guitar.release_damping;
        if let Some(key) = voice.key.filter(|_| gain > 0.0) {
            let stroke = Stroke { key, harmonic: 1, velocity: 0.5, gain, position: 0.1, bend_st: 0.0 };
            self.excite(pair, Excitation::Finger, stroke, settings);
        }
    }

    fn pitch_hz(&self, pair: usize) -> f32 {
        self.voices[pair].pitch_hz().max(LOWEST_HZ as f32).min(self.rate_hz / SHORTEST_PERIOD_FRAMES as f32)
    }

    fn tune(&mut self, pair: usize, settings: &Settings, at_once: bool) {
        let (pitch_hz, decay) = (f64::from(self.pitch_hz(pair)), settings.controls.common.decay);
        let voice = &mut self.voices[pair];
        let state = [voice.finger_key + voice.offset_st, voice.damper_per_s, decay];
        let last_tuned = std::mem::replace(&mut voice.last_tuned, state);
        if last_tuned == state && !at_once {
            return;
        }
        let loss = voice.loss(&self.strings.of_string(voice.string).loss, self.setup.fret_loss, decay);
        // An idle string is heard mostly by its second partial, so that is the one to keep in tune.
        let partial = if voice.key.is_some() { voice.harmonic as f64 } else { 2.0 };
        let partial_hz = partial * pitch_hz;
        let is_small_bend = (partial_hz / voice.bridge_lag_hz - 1.0).abs() < LAG_REACH && last_tuned[1..] == state[1..];
        if at_once || !is_small_bend {
            (voice.bridge_lag, voice.bridge_lag_hz) =
                (bridge_lag(&self.path.junction, pair, pitch_hz, partial_hz, loss.floor_per_s), partial_hz);
        }
        let most_lag = MOST_PULL_CENTS * RADIANS_PER_CENT;
        let lag = (voice.bridge_lag / partial).clamp(-most_lag, most_lag);
        self.path.strings.tune(
            pair,
            &LoopTuning { pitch_hz, loss, dispersion_frames: voice.dispersion_frames, partial, lag },
            at_once,
        );
        // The pluck's gain was set for the body's response at its own pitch. A slur onto a peak of that response is
        // turned down, so that it is no louder than the pluck.
        let model = settings.controls.guitar.body_model as usize;
        let radiated = self.path.tables.radiated_power(model, &voice.powers, pitch_hz as f32);
        let gain = if radiated > voice.radiated_power { (voice.radiated_power / radiated).sqrt() } else { 1.0 };
        self.path.set_gain_target(pair, gain);
    }

    /// Stops the strings on a change to or from the `subtracted` body model, where they would jump in level.
    fn apply_body_model(&mut self, settings: &Settings) {
        let is_subtracted = settings.controls.guitar.body_model as usize == SUBTRACTED;
        if std::mem::replace(&mut self.is_subtracted, is_subtracted) != is_subtracted {
            (0..6).for_each(|string| self.restart(string, None, settings));
        }
    }

    fn update_mix(&mut self, settings: &Settings, jump: bool) {
        let guitar = &settings.controls.guitar;
        // Longer decays need a firmer bridge too, or its loss would cut them short.
        let coupling = guitar.bridge_coupling / settings.controls.common.decay.max(1.0);
        if self.path.junction.set_coupling(self.strings.coupling * coupling) {
            self.voices.iter_mut().for_each(|voice| voice.last_tuned = Default::default());
        }
        let wanted = f32::from(!self.is_subtracted);
        let step = if jump { 1.0 } else { TICK_FRAMES as f32 / (0.05 * self.rate_hz) };
        self.resonance = wanted.clamp(self.resonance - step, self.resonance + step);
        self.path.resonance.set_target(self.resonance, jump);
        self.path.width.set_target(guitar.guitar_width, jump);
    }

    /// `bends_st` has the bend of each string that is held, by a key or by the pedal.
    pub fn begin_tick(&mut self, bends_st: [Option<f32>; 6], settings: &Settings) {
        let Some(quiet_frames) = self.quiet_frames else { return };
        let (guitar, tick_s) = (&settings.controls.guitar, TICK_FRAMES as f32 / self.rate_hz);
        let (levels, output) = self.path.take_peaks();
        self.apply_body_model(settings);
        self.update_mix(settings, false);
        // With nothing held, a hand comes to rest on the strings that only ring in sympathy.
        let is_resting = bends_st.iter().all(Option::is_none);
        let resting_per_s = if is_resting { RESTING_PER_S * guitar.release_damping } else { 0.0 };
        let [level_share, bend_share, damper_share] =
            [0.05, BEND_SMOOTHING_S, DAMPER_SMOOTHING_S].map(|lag_s| tick_s / (tick_s + lag_s));
        for (voice, level) in self.voices.iter_mut().zip(levels) {
            voice.level = level.max(voice.level * (1.0 - level_share));
        }
        let total_level: f32 = self.voices.iter().map(|voice| voice.level).sum();
        for (string, bend_st) in bends_st.into_iter().enumerate() {
            let (pair, open_key) = (self.pairs[string], guitar.open_keys()[string]);
            let voice = &self.voices[pair];
            let is_still = voice.level < STILL_AMPLITUDE && !self.path.is_excited(pair);
            // Through the bridge, the other strings keep a damped one from ever being still. It counts as over once
            // they mask it.
            let is_masked =
                voice.damper_per_s > 10.0 && voice.level < 0.005 * total_level && !self.path.is_excited(pair);
            match (voice.key, bend_st) {
                (None, _) if voice.open_key != open_key => self.restart(string, None, settings),
                (Some(_), None) if is_still || is_masked => self.restart(string, None, settings),
                (Some(_), None) => self.lift_finger(pair, settings),
                _ => {}
            }
            let voice = &mut self.voices[pair];
            let key = voice.key.unwrap_or(open_key);
            let is_released = voice.key.is_some() && bend_st.is_none();
            let hand_per_s = if is_released { 80.0 * guitar.release_damping.powi(3) } else { 0.0 };
            voice.bend_st = bend_st.filter(|_| voice.key.is_some()).unwrap_or(voice.bend_st);
            voice.finger_key = f32::from(key)
                .clamp(voice.finger_key - voice.slide_st_per_tick, voice.finger_key + voice.slide_st_per_tick);
            approach(&mut voice.offset_st, voice.bend_st + settings.tuning_st[usize::from(key)], bend_share, 1e-4);
            approach(&mut voice.damper_per_s, palm_per_s(settings) + hand_per_s + resting_per_s, damper_share, 1e-2);
            let glide_share = ((voice.glide_per_s + 2.0 * voice.damper_per_s) * tick_s).min(1.0);
            approach(&mut voice.glide_cents, 0.0, glide_share, 1e-3);
            self.path.strings.sharpen(pair, voice.glide_cents);
            self.tune(pair, settings, false);
        }
        self.path.begin_tick();
        let is_quiet =
            output < SILENT_AMPLITUDE && self.voices.iter().all(|voice| voice.level < 10.0 * SILENT_AMPLITUDE);
        self.quiet_frames = Some(if is_quiet { quiet_frames + TICK_FRAMES } else { 0 });
        if quiet_frames as f32 > SLEEP_AFTER_S * self.rate_hz {
            self.reset();
        }
    }

    /// The least damping of any partial or mode once every key is up.
    pub fn least_damping_per_s(&self, settings: &Settings) -> f32 {
        let floor_per_s = self.strings.notes.iter().map(|note| note.loss.floor_per_s).fold(f32::MAX, f32::min);
        let hand_per_s = RESTING_PER_S * settings.controls.guitar.release_damping;
        (floor_per_s / settings.controls.common.decay + hand_per_s).min(self.body_per_s)
    }

    pub fn process(&mut self, frame_in_tick: usize, left: &mut [f32], right: &mut [f32]) {
        if !self.is_silent() {
            self.path.process(frame_in_tick, left, right);
        }
    }
}

fn palm_per_s(settings: &Settings) -> f32 {
    16.0 * settings.palm_mute * settings.palm_mute
}

/// One step of a one-pole smoother, which snaps to `goal` once it is within `near`.
fn approach(value: &mut f32, goal: f32, share: f32, near: f32) {
    *value = if (goal - *value).abs() < near { goal } else { *value + share * (goal - *value) };
}

/// The phase lag of a reflection at one partial, in radians.
///
/// Both polarisations get one length, so only the bridge detunes them from each other. Its lag is averaged over the two
/// eigenmodes, weighted toward the one that is louder and rings longer.
fn bridge_lag(junction: &Junction, pair: usize, pitch_hz: f64, partial_hz: f64, floor_per_s: f32) -> f64 {
    let modes = junction.eigenmodes(pair, partial_hz, [1.0; 2], [1.0, ALONG_TOP.into()]);
    let weights = modes.map(|(load, amplitude)| {
        let damping_per_s = f64::from(floor_per_s) + 1.0 + pitch_hz * load.re;
        (amplitude / damping_per_s).powi(2)
    });
    let [first_lag, second_lag] = modes.map(|(load, _)| load.im);
    (weights[0] * first_lag + weights[1] * second_lag) / (weights[0] + weights[1])
}
