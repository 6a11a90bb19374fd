use super::KEYS;
use super::action::Action;
use super::blow::{Blow, SILENT_VELOCITY};
use super::strings::Strings;
use super::sympathy::Sympathy;
use super::voicing::Voicing;
use crate::dsp::delay::Fade;
use crate::strings::{Event, Instrument, KeyOffsets, StringsControls, View, cc};
use crate::{Isa, TICK_FRAMES};
use modalith_model::piano::{Key, PianoModel};
use std::f32::consts::TAU;

/// How long a damper takes to sink into the strings, and to leave them.
const DAMPER_FALL_S: f32 = 0.035;
const DAMPER_LIFT_S: f32 = 0.008;
const BEND_GLIDE_S: f32 = 0.008;
const WHEEL_VIBRATO_CENTS: f32 = 50.0;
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
    bend_st: f32,
    vibrato_turns: f32,
    /// What the wheel and the vibrato do to every key.
    pitch_ratio: f32,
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
            power: 0.0,
            offset: (0.0, 1.0),
        };
        Self {
            voices: keys.iter().map(voice).collect(),
            sympathy: Sympathy::new(&keys, rate_hz, isa),
            action: Action::default(),
            controls: StringsControls::default(),
            tuning_st: [0.0; 128],
            bend_st: 0.0,
            vibrato_turns: 0.0,
            pitch_ratio: 1.0,
            power: 0.0,
            ticks: 0,
            sound_off: Fade::new(SOUND_OFF_S, rate_hz),
            last_note: None,
            rate_hz,
        }
    }

    fn strike(&mut self, key: u8, velocity: f32) {
        if self.is_silent() || !self.sound_off.is_over() {
            self.stop();
        }
        let Some(voice) = self.voices.get_mut(usize::from(key.wrapping_sub(*KEYS.start()))) else { return };
        self.last_note = Some((key, velocity));
        // A key lifts its damper before its hammer arrives.
        voice.contact = 0.0;
        if velocity > SILENT_VELOCITY {
            let blow = Blow::new(&voice.strings.hammer, velocity, self.action.soft, &self.controls);
            voice.retune(self.tuning_st[usize::from(key)]);
            voice.strings.strike(&blow, &voice.voicing(&self.controls, self.pitch_ratio));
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
        (self.bend_st, self.vibrato_turns, self.power, self.ticks) =
            (self.action.bend * self.controls.common.bend_range, 0.0, 0.0, 0);
        self.pitch_ratio = (self.bend_st / 12.0).exp2();
    }

    fn begin_tick(&mut self) {
        let (tick_s, common) = (TICK_FRAMES as f32 / self.rate_hz, &self.controls.common);
        let left_st = self.action.bend * common.bend_range - self.bend_st;
        self.bend_st += if left_st.abs() < 1e-4 { left_st } else { left_st * (tick_s / BEND_GLIDE_S).min(1.0) };
        self.vibrato_turns = (self.vibrato_turns + common.vibrato_rate * tick_s).fract();
        let vibrato_cents =
            (common.vibrato_depth + WHEEL_VIBRATO_CENTS * self.action.modulation) * (TAU * self.vibrato_turns).sin();
        self.pitch_ratio = ((self.bend_st + 0.01 * vibrato_cents) / 12.0).exp2();

        let mut driven = false;
        for voice in &mut self.voices {
            let wanted = self.action.contact(voice.key);
            voice.contact =
                wanted.clamp(voice.contact - tick_s / DAMPER_LIFT_S, voice.contact + tick_s / DAMPER_FALL_S);
            voice.retune(self.tuning_st[usize::from(voice.key)] + self.action.note_bends_st[usize::from(voice.key)]);
            if voice.strings.is_ringing() {
                voice.strings.tick(&voice.voicing(&self.controls, self.pitch_ratio));
                driven = true;
            }
        }
        let in_sympathy = |voice: &Voice| {
            let voicing = voice.voicing(&self.controls, self.pitch_ratio);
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

    fn voicing(&self, controls: &StringsControls, pitch_ratio: f32) -> Voicing {
        // Felt is a stiffening spring: a damper that just touches takes little.
        Voicing {
            pitch_ratio: pitch_ratio * self.offset.1,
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
            Event::NoteOn { key, velocity, .. } => self.strike(key, velocity),
            Event::Control { number: cc::ALL_SOUND_OFF, .. } if !self.is_silent() && self.sound_off.is_over() => {
                self.sound_off.start()
            }
            _ => {}
        }
    }

    fn process(&mut self, frame_in_tick: usize, left: &mut [f32], right: &mut [f32]) {
        if frame_in_tick == 0 {
            self.begin_tick();
        }
        let (frames, mut sound) = (left.len(), [[0.0; TICK_FRAMES]; 2]);
        let mut sound = sound.each_mut().map(|channel| &mut channel[..frames]);
        self.voices
            .iter_mut()
            .filter(|voice| voice.strings.is_ringing())
            .for_each(|voice| voice.strings.process(&mut sound));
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
