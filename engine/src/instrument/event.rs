/// A note or controller event. Channels count from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// `velocity` is from 0 to 1.
    NoteOn {
        channel: u8,
        key: u8,
        velocity: f32,
    },
    NoteOff {
        channel: u8,
        key: u8,
    },
    /// `value` is from 0 to 1.
    Control {
        channel: u8,
        number: u8,
        value: f32,
    },
    /// `value` is from -1 to 1.
    PitchBend {
        channel: u8,
        value: f32,
    },
    /// `value` is from 0 to 1.
    Pressure {
        channel: u8,
        value: f32,
    },
    /// A host's own bend of one note.
    NoteTuning {
        channel: u8,
        key: u8,
        semitones: f32,
    },
}

impl Event {
    /// The event with its value clamped, or `None` if its key or channel is out of range or its value is NaN.
    pub(crate) fn checked(mut self) -> Option<Self> {
        let (channel, key, value, range) = match &mut self {
            Self::NoteOn { channel, key, velocity } if *velocity == 0.0 => {
                return Self::NoteOff { channel: *channel, key: *key }.checked();
            }
            Self::NoteOn { channel, key, velocity } => (*channel, *key, velocity, 0.0..=1.0),
            Self::NoteOff { channel, key } => (*channel, *key, &mut 0.0, 0.0..=0.0),
            Self::Control { channel, number: cc::RELEASE_VELOCITY, value } => (*channel, 0, value, 0.0..=1.0),
            Self::Control { channel, number, value } => (*channel, *number, value, 0.0..=1.0),
            Self::PitchBend { channel, value } => (*channel, 0, value, -1.0..=1.0),
            Self::Pressure { channel, value } => (*channel, 0, value, 0.0..=1.0),
            Self::NoteTuning { channel, key, semitones } => (*channel, *key, semitones, -48.0..=48.0),
        };
        *value = value.clamp(*range.start(), *range.end());
        (channel < 16 && key < 128 && !value.is_nan()).then_some(self)
    }
}

/// MIDI controller numbers.
pub mod cc {
    pub const MODULATION: u8 = 1;
    pub const DATA_MSB: u8 = 6;
    pub const VOLUME: u8 = 7;
    pub const EXPRESSION: u8 = 11;
    pub const DATA_LSB: u8 = 38;
    pub const SUSTAIN: u8 = 64;
    pub const PORTAMENTO: u8 = 65;
    pub const SOSTENUTO: u8 = 66;
    pub const SOFT: u8 = 67;
    pub const LEGATO: u8 = 68;
    pub const TIMBRE: u8 = 74;
    pub const DATA_INCREMENT: u8 = 96;
    pub const DATA_DECREMENT: u8 = 97;
    pub const NRPN_LSB: u8 = 98;
    pub const NRPN_MSB: u8 = 99;
    pub const RPN_LSB: u8 = 100;
    pub const RPN_MSB: u8 = 101;
    pub const ALL_SOUND_OFF: u8 = 120;
    pub const RESET_CONTROLLERS: u8 = 121;
    pub const ALL_NOTES_OFF: u8 = 123;
    /// Beyond MIDI's own numbers: the release velocity of the next note-off.
    pub const RELEASE_VELOCITY: u8 = 128;
}
