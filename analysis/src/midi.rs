//! Standard MIDI files, as one list of timed messages.

use midly::{Format, MetaMessage, MidiMessage, Smf, Timing, TrackEventKind};
use std::io::Read;
use std::path::{Path, PathBuf};

/// A rendering is held in memory.
pub const MAX_LENGTH_S: f64 = 3600.0;
const MAX_BYTES: u64 = 32 << 20;
/// 120 beats a minute, until a file says otherwise.
const DEFAULT_BEAT_S: f64 = 0.5;

/// Values are from 0 to 1, and a bend's from -1 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    NoteOn { key: u8, velocity: f32 },
    NoteOff { key: u8 },
    Control { number: u8, value: f32 },
    PitchBend(f32),
    Pressure(f32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timed {
    pub time_s: f64,
    /// From 0.
    pub channel: u8,
    pub message: Message,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Song {
    /// In order of time, then of track.
    pub events: Vec<Timed>,
    /// Where the longest track ends.
    pub length_s: f64,
}

/// Each message reads well after a file's name and a colon.
#[derive(Debug, thiserror::Error)]
pub enum MidiError {
    #[error("not a MIDI file")]
    NotMidi,
    #[error("its header is damaged")]
    Header,
    #[error("track {0} is damaged or cut short")]
    Track(usize),
    #[error("a MIDI file of type 2 holds several songs: save one of them as type 0 or 1")]
    SeveralSongs,
    #[error("it is {0:.0} s long, and the limit is {MAX_LENGTH_S} s")]
    TooLong(f64),
    #[error("larger than the limit of {} MB", MAX_BYTES >> 20)]
    TooLarge,
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct MidiFileError {
    pub path: PathBuf,
    pub cause: MidiError,
}

impl Song {
    pub fn load(path: &Path) -> Result<Self, MidiFileError> {
        let read = || {
            let mut bytes = Vec::new();
            std::fs::File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
            if bytes.len() as u64 > MAX_BYTES { Err(MidiError::TooLarge) } else { Self::from_bytes(&bytes) }
        };
        read().map_err(|cause| MidiFileError { path: path.to_owned(), cause })
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, MidiError> {
        let file = parse(bytes)?;
        let mut ticked = Vec::new();
        for track in &file.tracks {
            let mut tick = 0u64;
            ticked.extend(track.iter().map(|event| {
                tick += u64::from(event.delta.as_int());
                (tick, event.kind)
            }));
        }
        ticked.sort_by_key(|(tick, _)| *tick);

        let tick_s = |beat_s: f64| match file.header.timing {
            Timing::Metrical(per_beat) => beat_s / f64::from(per_beat.as_int()),
            Timing::Timecode(midly::Fps::Fps29, per_frame) => 1.001 / 30.0 / f64::from(per_frame),
            Timing::Timecode(fps, per_frame) => 1.0 / f64::from(fps.as_int()) / f64::from(per_frame),
        };
        if tick_s(DEFAULT_BEAT_S).is_infinite() {
            return Err(MidiError::Header);
        }
        let (mut beat_s, mut last_tick, mut time_s, mut events) = (DEFAULT_BEAT_S, 0, 0.0, Vec::new());
        for (tick, kind) in ticked {
            time_s += (tick - last_tick) as f64 * tick_s(beat_s);
            last_tick = tick;
            match kind {
                TrackEventKind::Meta(MetaMessage::Tempo(beat_us)) => beat_s = 1e-6 * f64::from(beat_us.as_int()),
                TrackEventKind::Midi { channel, message } => {
                    events.extend(plain(message).map(|message| Timed { time_s, channel: channel.as_int(), message }));
                }
                _ => {}
            }
        }
        if time_s > MAX_LENGTH_S { Err(MidiError::TooLong(time_s)) } else { Ok(Self { events, length_s: time_s }) }
    }
}

/// `midly` forgives much, but also stops at damage without a word. A whole track is known by its end mark.
fn parse(bytes: &[u8]) -> Result<Smf<'_>, MidiError> {
    // A RIFF wrapper has 20 bytes before the header.
    let header = [0, 20].into_iter().find_map(|at| bytes.get(at..)?.strip_prefix(b"MThd")).ok_or(MidiError::NotMidi)?;
    let Some(&[_, _, _, _, _, _, high, low, division, _]) = header.first_chunk() else { return Err(MidiError::Header) };
    // `midly` negates this byte, which overflows.
    if division == 0x80 {
        return Err(MidiError::Header);
    }
    let mut file = Smf::parse(bytes).map_err(|_| MidiError::Header)?;
    for (index, track) in file.tracks.iter_mut().enumerate() {
        let end = track.iter().rposition(|event| event.kind == TrackEventKind::Meta(MetaMessage::EndOfTrack));
        track.truncate(end.ok_or(MidiError::Track(index + 1))? + 1);
    }
    match file.tracks.len() {
        found if found < usize::from(u16::from_be_bytes([high, low])) => Err(MidiError::Track(found + 1)),
        2.. if file.header.format == Format::Sequential => Err(MidiError::SeveralSongs),
        _ => Ok(file),
    }
}

fn plain(message: MidiMessage) -> Option<Message> {
    let share = |value: midly::num::u7| f32::from(value.as_int()) / 127.0;
    Some(match message {
        MidiMessage::NoteOn { key, vel } if vel > 0 => Message::NoteOn { key: key.as_int(), velocity: share(vel) },
        MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => Message::NoteOff { key: key.as_int() },
        MidiMessage::Controller { controller, value } => {
            Message::Control { number: controller.as_int(), value: share(value) }
        }
        MidiMessage::PitchBend { bend } => Message::PitchBend(bend.as_f32()),
        MidiMessage::ChannelAftertouch { vel } | MidiMessage::Aftertouch { vel, .. } => Message::Pressure(share(vel)),
        MidiMessage::ProgramChange { .. } => return None,
    })
}
