//! What the wheels, pedals and pressure of each MIDI channel are set to.

use crate::strings::{Event, StringsControls, cc};

const SLIDE: u8 = 65;
const HAMMER_ON: u8 = 68;
const TIMBRE: u8 = 74;
/// The bend range of an MPE zone's member channels.
const MEMBER_RANGE_ST: f32 = 48.0;
/// What the modulation wheel, or pressure, adds to the vibrato.
const WHEEL_CENTS: f32 = 50.0;

/// The values of the `string_choice` control.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Hand,
    HighFirst,
    LowFirst,
    Mpe,
}

impl Mode {
    pub fn of(controls: &StringsControls) -> Self {
        [Self::Hand, Self::HighFirst, Self::LowFirst, Self::Mpe][(controls.guitar.string_choice as usize).min(3)]
    }

    /// The string that a channel stands for. The other channels' notes are placed by the hand.
    pub fn string(self, channel: u8) -> Option<usize> {
        match (self, usize::from(channel)) {
            (Self::HighFirst, channel @ ..6) => Some(5 - channel),
            (Self::LowFirst, channel @ ..6) => Some(channel),
            _ => None,
        }
    }
}

/// The values of the `legato` control.
#[derive(Clone, Copy, PartialEq)]
pub enum Legato {
    Pluck,
    HammerOn,
    Slide,
}

#[derive(Clone, Copy, Default)]
struct Channel {
    bend: f32,
    wheel: f32,
    pressure: f32,
    /// From -1 to 1.
    timbre: f32,
}

/// Pedals act on the whole guitar, from any channel.
#[derive(Default)]
pub struct Channels {
    channels: [Channel; 16],
    pub sustain: bool,
    pub palm_mute: f32,
    slide: bool,
    hammer_on: bool,
}

impl Channels {
    pub fn handle(&mut self, event: Event) {
        match event {
            Event::PitchBend { channel, value } => self.channels[usize::from(channel & 15)].bend = value,
            Event::Pressure { channel, value } => self.channels[usize::from(channel & 15)].pressure = value,
            Event::Control { channel, number, value } => {
                let channel = &mut self.channels[usize::from(channel & 15)];
                match number {
                    cc::MODULATION => channel.wheel = value,
                    TIMBRE => channel.timbre = 2.0 * value - 1.0,
                    cc::SUSTAIN => self.sustain = value >= 0.5,
                    cc::SOFT => self.palm_mute = value,
                    SLIDE => self.slide = value >= 0.5,
                    HAMMER_ON => self.hammer_on = value >= 0.5,
                    cc::RESET_CONTROLLERS => {
                        *channel = Channel::default();
                        *self = Self { channels: self.channels, ..Self::default() };
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// A channel's bend, with its vibrato at `swing`, from -1 to 1.
    pub fn bend_st(&self, channel: u8, swing: f32, controls: &StringsControls) -> f32 {
        let (own, common) = (self.channels[usize::from(channel & 15)], &controls.common);
        let (bend_st, wheel) = if Mode::of(controls) == Mode::Mpe && channel != 0 {
            let master = self.channels[0];
            (own.bend * MEMBER_RANGE_ST + master.bend * common.bend_range, own.wheel.max(master.wheel))
        } else {
            (own.bend * common.bend_range, own.wheel)
        };
        bend_st + 0.01 * swing * (common.vibrato_depth + WHEEL_CENTS * wheel.max(own.pressure))
    }

    /// A brighter timbre plucks nearer the bridge.
    pub fn pluck_position(&self, channel: u8, controls: &StringsControls) -> f32 {
        let timbre = self.channels[usize::from(channel & 15)].timbre;
        (controls.guitar.pluck_position * (-1.5 * timbre).exp2()).clamp(0.04, 0.5)
    }

    pub fn legato(&self, controls: &StringsControls) -> Legato {
        match (self.slide, self.hammer_on) {
            (true, _) => Legato::Slide,
            (_, true) => Legato::HammerOn,
            _ => [Legato::Pluck, Legato::HammerOn, Legato::Slide][(controls.guitar.legato as usize).min(2)],
        }
    }
}
