//! From events to fingers on strings.

mod fingering;

use super::channels::{self, Legato, Mode};
use super::controller::{Controller, Setting, Stroke};
use super::excitation::key_hz;
use super::hand::Hand;
use super::tap;
use super::waveguides::{LOWEST_HZ, SHORTEST_PERIOD};
use crate::dsp::smooth::Ramp;
use crate::instrument::{Channels, Event, Instrument, KeyOffsets, StringsControls, View, cc};
use crate::{Isa, TICK_FRAMES};
use modalith_model::guitar::{Body, Bridge, FactoryGuitar, GUITARS, GuitarModel, StringSet};
use std::f32::consts::TAU;

/// How long a strum waits for the rest of its chord.
const GATHERING_S: f32 = 0.02;
/// How far a pluck strays from its place, so that no two are alike.
const STRAY: f32 = 0.04;
const MOST_WAITING: usize = 32;
/// The keys that sound: those of the lowest tuning and the highest fret, and an octave or so to each side.
const KEYS: std::ops::RangeInclusive<u8> = 24..=100;
/// The time constant with which the level follows volume and expression.
const VOLUME_GLIDE_S: f32 = 0.008;

/// A note, waiting for its turn or on its string.
#[derive(Clone, Copy, Default)]
struct Finger {
    channel: u8,
    key: u8,
    velocity: f32,
    down: bool,
    own_bend_st: f32,
    bend_st: f32,
    /// The vibrato's phase.
    turns: f32,
    /// When it is to sound, or did.
    frame: u64,
    string: Option<usize>,
    /// The open string's partial that it is played as, if any.
    harmonic: Option<usize>,
    guitar: usize,
    /// The channel and key of a held note that this one was slurred from.
    under: Option<(u8, u8)>,
}

/// Six strings in two polarisations on one bridge.
pub struct Guitar {
    guitars: Vec<Controller>,
    rate_hz: f32,
    setting: Setting,
    channels: Channels,
    /// The channels that have played since the last silence, one bit each.
    played: u16,
    /// The strings share one bridge, so the output follows the loudest of those channels, and the others pluck less.
    volume: f32,
    gain: Ramp,
    hand: Hand,
    /// Never grows past its capacity.
    waiting: Vec<Finger>,
    fingers: [Option<Finger>; 6],
    frame: u64,
    plucks: u8,
    last_strum_up: bool,
    last_note: Option<(u8, f32)>,
}

impl Guitar {
    /// Both factory guitars. A body or a bridge that is given replaces that part of both.
    pub fn new(body: Option<&Body>, bridge: Option<&Bridge>, rate_hz: f32) -> Self {
        Self::with_models(&GUITARS.each_ref().map(FactoryGuitar::model), body, bridge, rate_hz)
    }

    /// One guitar, whatever `guitar_type` says. A body or a bridge that is given replaces its own.
    pub fn from_model(model: &GuitarModel, body: Option<&Body>, bridge: Option<&Bridge>, rate_hz: f32) -> Self {
        Self::with_models(std::slice::from_ref(model), body, bridge, rate_hz)
    }

    /// One guitar, whatever `guitar_type` says.
    pub fn from_parts(strings: StringSet, bridge: &Bridge, body: &Body, rate_hz: f32) -> Self {
        Self::from_model(&GuitarModel::of_parts(strings, bridge.clone(), body.clone()), None, None, rate_hz)
    }

    /// The same guitar on another instruction set.
    pub fn with_isa(mut self, isa: Isa) -> Self {
        self.guitars.iter_mut().for_each(|guitar| guitar.set_isa(isa));
        self
    }

    fn with_models(models: &[GuitarModel], tap: Option<&Body>, bridge: Option<&Bridge>, rate_hz: f32) -> Self {
        let controller = |model: &GuitarModel| {
            let mut model = model.clone();
            model.body = tap.map(|tap| tap::without_blow(tap, &model.body)).unwrap_or(model.body);
            model.bridge = bridge.cloned().unwrap_or(model.bridge);
            Controller::new(&model, rate_hz)
        };
        Self {
            guitars: models.iter().map(controller).collect(),
            rate_hz,
            setting: Setting { controls: StringsControls::default(), tuning_st: [0.0; 128], palm_mute: 0.0 },
            channels: Channels::default(),
            played: 0,
            volume: 1.0,
            gain: Ramp::default(),
            hand: Hand::default(),
            waiting: Vec::with_capacity(MOST_WAITING),
            fingers: [None; 6],
            frame: 0,
            plucks: 0,
            last_strum_up: true,
            last_note: None,
        }
    }

    fn chosen_guitar(&self) -> usize {
        (self.setting.controls.guitar.guitar_type as usize).min(self.guitars.len() - 1)
    }

    fn frames(&self, time_s: f32) -> u64 {
        (time_s * self.rate_hz) as u64
    }

    /// The key, moved by octaves into the range that a string can have.
    fn playable(&self, mut key: u8) -> u8 {
        while key >= 24 && key_hz(key.into()) > self.rate_hz / SHORTEST_PERIOD as f32 {
            key -= 12;
        }
        while key_hz(key.into()) < LOWEST_HZ as f32 {
            key += 12;
        }
        key
    }

    fn loudest_gain(&self) -> f32 {
        let played = (0..16).filter(|channel| self.played >> channel & 1 == 1);
        played.map(|channel| self.channels.gain(channel)).fold(0.0, f32::max)
    }

    fn press(&mut self, channel: u8, key: u8, velocity: f32) {
        if self.is_silent() {
            (self.played, self.volume) = (0, self.channels.gain(channel));
            self.gain.aim(self.volume, true);
        }
        // A muted channel takes no string from one that sounds.
        if self.channels.gain(channel) == 0.0 && self.loudest_gain() > 0.0 {
            return;
        }
        self.played |= 1 << (channel & 15);
        let strummed = self.setting.controls.guitar.strum_time > 0.0;
        let chord = self.waiting.iter().find(|note| note.string.is_none()).map(|note| note.frame);
        let frame = chord.unwrap_or(self.frame + if strummed { self.frames(GATHERING_S) } else { 0 });
        if self.waiting.len() < MOST_WAITING {
            self.waiting.push(Finger {
                channel,
                key,
                velocity,
                down: true,
                frame,
                guitar: self.chosen_guitar(),
                ..Finger::default()
            });
        }
        self.last_note = Some((key, velocity));
    }

    fn release(&mut self, channel: u8, key: u8) {
        let is_it = |note: &Finger| (note.channel, note.key) == (channel, key);
        // Another channel's note of this key, which has no string of its own, goes on in this one's place.
        let heir = self.channels.holder(key);
        if let Some(heir) = heir.filter(|&heir| self.notes().all(|note| (note.channel, note.key) != (heir, key))) {
            self.notes().filter(|note| is_it(note)).for_each(|note| note.channel = heir);
        }
        self.waiting.iter_mut().filter(|note| is_it(note)).for_each(|note| note.down = false);
        for string in 0..6 {
            let Some(finger) = &mut self.fingers[string] else { continue };
            finger.under.take_if(|under| *under == (channel, key));
            if is_it(finger) {
                finger.down = false;
                if let Some((channel, key)) = finger.under {
                    // A pull-off, or a slide back.
                    let note =
                        Finger { channel, key, down: true, under: None, harmonic: None, own_bend_st: 0.0, ..*finger };
                    self.sound(string, note, true);
                }
            }
        }
    }

    fn sound(&mut self, string: usize, mut note: Finger, slurred: bool) {
        let controls = &self.setting.controls;
        note.bend_st = note.own_bend_st + channels::bend_st(&self.channels, note.channel, 0.0, controls);
        // Steps of the golden angle never come back to one place.
        let stray = 1.0 + STRAY * (2.399_963 * f32::from(self.plucks)).sin();
        let position = stray * channels::pluck_position(&self.channels, note.channel, controls);
        let loudest = self.loudest_gain();
        let gain = if loudest > 0.0 { self.channels.gain(note.channel) / loudest } else { 1.0 };
        let key = note.harmonic.map_or(self.playable(note.key), |_| controls.guitar.open_keys()[string]);
        let harmonic = note.harmonic.unwrap_or(1);
        let stroke = Stroke { key, harmonic, velocity: note.velocity, gain, position, bend_st: note.bend_st };
        if slurred {
            note.guitar = self.fingers[string].map_or(note.guitar, |finger| finger.guitar);
            let slide = Legato::of(&self.channels, controls) == Legato::Slide;
            self.guitars[note.guitar].refret(string, stroke, slide, &self.setting);
        } else {
            self.guitars[note.guitar].pluck(string, stroke, &self.setting);
        }
        (self.fingers[string], self.plucks) = (Some(Finger { frame: self.frame, ..note }), self.plucks.wrapping_add(1));
    }

    fn play_due_notes(&mut self) {
        while let Some(at) = self.waiting.iter().position(|note| note.frame <= self.frame) {
            match self.waiting[at].string {
                None => self.place_chord(),
                Some(string) => {
                    let note = self.waiting.remove(at);
                    self.sound(string, note, false);
                }
            }
        }
    }

    fn begin_tick(&mut self) {
        let left = self.loudest_gain() - self.volume;
        let share = if left.abs() < 1e-4 { 1.0 } else { TICK_FRAMES as f32 / self.rate_hz / VOLUME_GLIDE_S };
        self.volume += left * share.min(1.0);
        self.gain.aim(self.volume, false);
        let (controls, is_sustained) = (&self.setting.controls, channels::is_sustained(&self.channels));
        for slot in &mut self.fingers {
            slot.take_if(|finger| !finger.down && !is_sustained);
            // Once its key is up, an MPE note's channel may go to another.
            let Some(finger) = slot.as_mut().filter(|own| own.down || self.channels.manager(own.channel).is_none())
            else {
                continue;
            };
            finger.turns = (finger.turns + controls.common.vibrato_rate * TICK_FRAMES as f32 / self.rate_hz).fract();
            finger.bend_st = finger.own_bend_st
                + channels::bend_st(&self.channels, finger.channel, (TAU * finger.turns).sin(), controls);
        }
        for (at, guitar) in self.guitars.iter_mut().enumerate() {
            let bends_st =
                self.fingers.map(|slot| slot.filter(|finger| finger.guitar == at).map(|finger| finger.bend_st));
            guitar.begin_tick(bends_st, &self.setting);
        }
    }

    fn silence(&mut self) {
        self.waiting.clear();
        self.fingers = [None; 6];
        self.guitars.iter_mut().for_each(Controller::reset);
    }

    fn notes(&mut self) -> impl Iterator<Item = &mut Finger> {
        self.fingers.iter_mut().flatten().chain(&mut self.waiting)
    }
}

impl Instrument for Guitar {
    fn set_controls(&mut self, controls: &StringsControls, tuning_st: &KeyOffsets) {
        self.channels.assume_mpe(Mode::of(controls) == Mode::Mpe);
        let palm_mute = controls.guitar.palm_mute.max(channels::palm_mute(&self.channels));
        self.setting = Setting { controls: *controls, tuning_st: *tuning_st, palm_mute };
    }

    fn handle(&mut self, event: Event) {
        self.channels.handle(event);
        self.setting.palm_mute = self.setting.controls.guitar.palm_mute.max(channels::palm_mute(&self.channels));
        match event {
            Event::NoteOn { channel, key, velocity } if KEYS.contains(&key) => self.press(channel, key, velocity),
            Event::NoteOff { channel, key } if !self.channels.holds(channel, key) => self.release(channel, key),
            Event::NoteTuning { channel, key, semitones } => (self.notes())
                .filter(|note| (note.channel, note.key) == (channel, key))
                .for_each(|note| note.own_bend_st = semitones),
            Event::Control { channel, number: cc::ALL_NOTES_OFF..=127, .. } => {
                let reach = self.channels.reach(channel);
                self.notes()
                    .filter(|note| reach.contains(&note.channel))
                    .for_each(|note| (note.down, note.under) = (false, None));
            }
            Event::Control { channel, number: cc::ALL_SOUND_OFF, .. } => {
                let reach = self.channels.reach(channel);
                self.waiting.retain(|note| !reach.contains(&note.channel));
                self.fingers.iter_mut().for_each(|slot| _ = slot.take_if(|note| reach.contains(&note.channel)));
                if (0..16).all(|other| reach.contains(&other) || self.played >> other & 1 == 0) {
                    self.silence();
                }
                reach.for_each(|silenced| self.played &= !(1 << silenced));
            }
            _ => {}
        }
    }

    fn adopt(&mut self, channels: &Channels) {
        self.channels.adopt(channels);
        self.setting.palm_mute = self.setting.controls.guitar.palm_mute.max(channels::palm_mute(channels));
    }

    fn process(&mut self, frame_in_tick: usize, left: &mut [f32], right: &mut [f32]) {
        if frame_in_tick == 0 {
            self.begin_tick();
        }
        let (total, mut done) = (left.len().min(right.len()).min(TICK_FRAMES), 0);
        let [mut own_left, mut own_right] = [[0.0; TICK_FRAMES]; 2];
        while done < total {
            self.play_due_notes();
            let next = self.waiting.iter().map(|note| (note.frame - self.frame) as usize).min();
            let end = total.min(done + next.unwrap_or(total));
            for guitar in &mut self.guitars {
                guitar.process(frame_in_tick + done, &mut own_left[done..end], &mut own_right[done..end]);
            }
            (self.frame, done) = (self.frame + (end - done) as u64, end);
        }
        self.gain.mix(frame_in_tick, &own_left[..total], left);
        self.gain.mix(frame_in_tick, &own_right[..total], right);
    }

    fn reset(&mut self) {
        self.silence();
        self.channels.adopt(&Channels::default());
        (self.hand, self.plucks, self.last_note) = Default::default();
        (self.setting.palm_mute, self.last_strum_up) = (self.setting.controls.guitar.palm_mute, true);
    }

    fn is_silent(&self) -> bool {
        self.waiting.is_empty() && self.guitars.iter().all(Controller::is_silent)
    }

    fn tail_s(&self) -> f32 {
        // 100 dB, and the longest strum.
        1.0 + 11.5
            / self.guitars.iter().map(|guitar| guitar.least_damping_per_s(&self.setting)).fold(f32::MAX, f32::min)
    }

    fn show(&self, view: &mut View) {
        let guitar = &self.guitars[self.chosen_guitar()];
        for (string, open) in self.setting.controls.guitar.open_keys().into_iter().enumerate() {
            let (key, amplitude) = if guitar.is_silent() { (open.into(), 0.0) } else { guitar.ringing(string) };
            view.frets[string] = (key - f32::from(open), amplitude);
            let ringing = &mut view.ringing[(key.round() as usize).min(127)];
            *ringing = ringing.max(amplitude);
        }
        self.fingers.iter().flatten().for_each(|finger| view.held[usize::from(finger.key)] |= finger.down);
        (view.pedals, view.last_note) =
            ([channels::is_sustained(&self.channels).into(), 0.0, channels::palm_mute(&self.channels)], self.last_note);
    }
}
