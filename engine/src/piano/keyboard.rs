use super::KEYS;
use super::action::Action;
use super::blow::{Blow, SILENT_VELOCITY};
use super::expression::{Expression, Target};
use super::strings::Strings;
use super::sympathy::Sympathy;
use super::voicing::Voicing;
use crate::dsp::delay::Fade;
use crate::strings::{Channels, Event, Instrument, KeyOffsets, StringsControls, View, cc};
use crate::{Isa, TICK_FRAMES};
use modalith_model::piano::{Key, PianoModel};
use std::f32::consts::TAU;

/// How long a damper takes to sink into the strings, and to leave them.
const DAMPER_FALL_S: f32 = 0.035;
const DAMPER_LIFT_S: f32 = 0.008;
const SOUND_OFF_S: f32 = 0.003;
/// Modes are dropped when sixteen together are 62 dB under all that rings, or 115 dB under full scale.
const MASKED: f32 = 6e-7;
const INAUDIBLE: f32 = 3e-12;
/// A key that rings this far under the rest can be moved by them more than by its own hammer.
const FAINT: f32 = 1e-4;
const THIN_EVERY_S: f32 = 0.02;

struct Voice {
    key: u8,
    strings: Strings,
    contact: f32,
    expression: Expression,
    /// Whether its channel has sent all-sound-off since it was struck.
    choked: bool,
    /// The strings' power when it was last measured.
    power: f32,
    /// The key's tuning and its own bend, and the ratio that they make.
    offset: (f32, f32),
}

/// Only [`Piano::new`] allocates.
pub struct Piano {
    voices: Vec<Voice>,
    sympathy: Sympathy,
    action: Action,
    controls: StringsControls,
    tuning_st: KeyOffsets,
    vibrato_turns: f32,
    /// The strings that nobody plays follow the tuning of this channel, which played last.
    last_channel: u8,
    /// The power of all that rings, as far as it has lasted.
    power: f32,
    ticks: usize,
    sound_off: Fade,
    last_note: Option<(u8, f32)>,
    rate_hz: f32,
}

impl Piano {
    pub fn new(model: &PianoModel, rate_hz: f32) -> Self {
        let (keys, isa): (Vec<_>, _) = (KEYS.map(|key| model.key(key)).collect(), Isa::best());
        let voice = |key: &Key| Voice {
            strings: Strings::new(key, rate_hz, isa),
            key: key.midi,
            contact: 1.0,
            expression: Expression::default(),
            choked: false,
            power: 0.0,
            offset: (0.0, 1.0),
        };
        Self {
            voices: keys.iter().map(voice).collect(),
            sympathy: Sympathy::new(&keys, rate_hz, isa),
            action: Action::default(),
            controls: StringsControls::default(),
            tuning_st: [0.0; 128],
            vibrato_turns: 0.0,
            last_channel: 0,
            power: 0.0,
            ticks: 0,
            sound_off: Fade::new(SOUND_OFF_S, rate_hz),
            last_note: None,
            rate_hz,
        }
    }

    fn strike(&mut self, channel: u8, key: u8, velocity: f32) {
        if self.is_silent() || !self.sound_off.is_over() {
            self.stop();
        }
        let Some(voice) = self.voices.get_mut(usize::from(key.wrapping_sub(*KEYS.start()))) else { return };
        self.last_note = Some((key, velocity));
        // A key lifts its damper before its hammer arrives.
        voice.contact = 0.0;
        let target = Target::new(&self.action.channels, channel, &self.controls.common);
        let is_shared = voice.strings.is_ringing() && voice.expression.channel != channel;
        if velocity > SILENT_VELOCITY && !(is_shared && target.gain < 1e-3 * voice.expression.level()) {
            if is_shared && target.gain > 0.0 {
                voice.strings.scale(voice.expression.level() / target.gain);
            }
            (voice.expression, voice.choked, self.last_channel) = (Expression::start(channel, &target), false, channel);
            let blow = Blow::new(&voice.strings.hammer, velocity, self.action.soft, &self.controls);
            voice.retune(self.tuning_st[usize::from(key)] + voice.expression.pitch_st());
            voice.strings.strike(&blow, &voice.voicing(&self.controls));
            voice.power = f32::INFINITY;
        }
    }

    /// Silence, with everything where the keys, pedals and wheels now want it.
    fn stop(&mut self) {
        for voice in &mut self.voices {
            if voice.strings.is_ringing() {
                voice.strings.stop();
            }
            (voice.contact, voice.power) = (self.action.contact(voice.key), 0.0);
        }
        self.sympathy.stop();
        self.sound_off.finish();
        (self.vibrato_turns, self.power, self.ticks) = (0.0, 0.0, 0);
    }

    /// All-sound-off ends one channel's notes, and all that rings with them if no other channel sounds.
    fn choke(&mut self, channel: u8) {
        let reach = self.action.channels.reach(channel);
        self.voices.iter_mut().for_each(|voice| voice.choked |= reach.contains(&voice.expression.channel));
        let is_all = self.voices.iter().all(|voice| voice.choked || !voice.strings.is_ringing());
        if is_all && !self.is_silent() && self.sound_off.is_over() {
            self.sound_off.start();
        }
    }

    fn begin_tick(&mut self) {
        let (tick_s, common, channels) =
            (TICK_FRAMES as f32 / self.rate_hz, &self.controls.common, &self.action.channels);
        let targets: [Target; 16] = std::array::from_fn(|channel| Target::new(channels, channel as u8, common));
        self.vibrato_turns = (self.vibrato_turns + common.vibrato_rate * tick_s).fract();
        let swing = (TAU * self.vibrato_turns).sin();

        let mut driven = false;
        for voice in &mut self.voices {
            let wanted = self.action.contact(voice.key);
            voice.contact =
                wanted.clamp(voice.contact - tick_s / DAMPER_LIFT_S, voice.contact + tick_s / DAMPER_FALL_S);
            let tuning_st = self.tuning_st[usize::from(voice.key)];
            if !voice.strings.is_ringing() {
                voice.retune(tuning_st + targets[usize::from(self.last_channel & 15)].shared_st());
            } else {
                let expression = &mut voice.expression;
                let is_held = channels.holds(expression.channel, voice.key);
                if !is_held {
                    expression.channel = channels.holder(voice.key).unwrap_or(expression.channel);
                }
                let mut target = targets[usize::from(expression.channel & 15)];
                target.gain *= f32::from(!voice.choked);
                expression.tick(&target, is_held, swing, tick_s);
                if voice.choked && expression.gain.is(0.0) {
                    voice.strings.stop();
                }
                voice.retune(tuning_st + voice.expression.pitch_st());
                voice.strings.tick(&voice.voicing(&self.controls));
                driven = true;
            }
        }
        let in_sympathy = |voice: &Voice| {
            let voicing = voice.voicing(&self.controls);
            if voice.power > FAINT * self.power { Voicing { damper: 1.0, ..voicing } } else { voicing }
        };
        driven &= self.controls.piano.sympathy > 0.0;
        self.sympathy.tick(self.voices.iter().map(in_sympathy), driven);
        self.ticks += 1;
        if self.ticks as f32 * tick_s >= THIN_EVERY_S {
            self.ticks = 0;
            self.thin(driven);
        }
    }

    /// Drops the modes that can no longer be heard.
    fn thin(&mut self, driven: bool) {
        let least_power = (MASKED * self.power).max(INAUDIBLE);
        self.voices.iter_mut().for_each(|voice| voice.power = voice.strings.thin(least_power));
        self.sympathy.thin(least_power, driven);
        // A hard blow's modes largely cancel at first, so they count only once they have lasted.
        self.power = self.voices.iter().map(|voice| voice.power).sum::<f32>().min(2.0 * self.power + 1e-6);
    }
}

impl Voice {
    fn retune(&mut self, offset_st: f32) {
        if offset_st != self.offset.0 {
            self.offset = (offset_st, (offset_st / 12.0).exp2());
        }
    }

    fn voicing(&self, controls: &StringsControls) -> Voicing {
        // Felt is a stiffening spring: a damper that just touches takes little.
        Voicing {
            pitch_ratio: self.offset.1,
            damper: self.contact.powi(3),
            ..Voicing::new(controls, self.strings.inharmonicity)
        }
    }
}

impl Instrument for Piano {
    fn set_controls(&mut self, controls: &StringsControls, tuning_st: &KeyOffsets) {
        (self.controls, self.tuning_st) = (*controls, *tuning_st);
    }

    fn handle(&mut self, event: Event) {
        self.action.handle(event);
        match event {
            Event::NoteOn { channel, key, velocity } => self.strike(channel, key, velocity),
            Event::NoteTuning { channel, key, semitones } => {
                let voice = self.voices.get_mut(usize::from(key.wrapping_sub(*KEYS.start())));
                if let Some(voice) = voice.filter(|voice| voice.expression.channel == channel) {
                    voice.expression.note_st = semitones;
                }
            }
            Event::Control { channel, number: cc::ALL_SOUND_OFF, .. } => self.choke(channel),
            _ => {}
        }
    }

    fn adopt(&mut self, channels: &Channels) {
        self.action.adopt(channels);
    }

    fn process(&mut self, frame_in_tick: usize, left: &mut [f32], right: &mut [f32]) {
        if frame_in_tick == 0 {
            self.begin_tick();
        }
        let (frames, mut sound) = (left.len(), [[0.0; TICK_FRAMES]; 2]);
        let mut sound = sound.each_mut().map(|channel| &mut channel[..frames]);
        for voice in self.voices.iter_mut().filter(|voice| voice.strings.is_ringing()) {
            if voice.expression.gain.is(1.0) {
                voice.strings.process(&mut sound);
            } else {
                let mut own = [[0.0; TICK_FRAMES]; 2];
                let mut own = own.each_mut().map(|channel| &mut channel[..frames]);
                voice.strings.process(&mut own);
                own.iter().zip(&mut sound).for_each(|(own, sum)| voice.expression.gain.mix(frame_in_tick, own, sum));
            }
        }
        self.sympathy.process(self.controls.piano.sympathy, &mut sound);
        let fading = !self.sound_off.is_over();
        for (output, sound) in [left, right].into_iter().zip(sound) {
            for (frame, (output, sample)) in output.iter_mut().zip(sound).enumerate() {
                *output += *sample * if fading { 1.0 - self.sound_off.gain(frame) } else { 1.0 };
            }
        }
        self.sound_off.advance(frames);
        if fading && self.sound_off.is_over() {
            self.stop();
        }
    }

    fn reset(&mut self) {
        (self.action, self.last_note) = (Action::default(), None);
        self.stop();
    }

    fn is_silent(&self) -> bool {
        !self.sympathy.is_ringing() && self.voices.iter().all(|voice| !voice.strings.is_ringing())
    }

    fn tail_s(&self) -> f32 {
        // From full scale to silence is a little under two decay times.
        2.0 * self.controls.common.decay.max(1.0)
            * self.voices.iter().map(|voice| voice.strings.released_t60_s).fold(0.0, f32::max)
    }

    fn show(&self, view: &mut View) {
        for (index, voice) in self.voices.iter().enumerate() {
            view.ringing[usize::from(voice.key)] = (voice.strings.power() + self.sympathy.power(index)).sqrt();
            view.held[usize::from(voice.key)] = self.action.is_held(voice.key);
        }
        (view.pedals, view.last_note) =
            ([self.action.sustain, self.action.sostenuto, self.action.soft], self.last_note);
    }
}
