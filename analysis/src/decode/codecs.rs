//! What Symphonia decodes: AIFF, FLAC, Ogg, MP3, and the compressed kinds of WAV.

use super::{Cause, check_limits};
use crate::Recording;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use symphonia::core::codecs::audio::AudioDecoderOptions;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP3, CODEC_ID_VORBIS};
use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};

/// Whether a file starts as one of these formats. Left to search, Symphonia finds MP3 frames in almost any bytes.
pub(super) fn recognise(start: &[u8]) -> bool {
    let padding = start.iter().take_while(|&&byte| byte == 0).count();
    let is_mp3_frame = matches!(start[padding..], [0xff, 0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb, ..]);
    let is_aiff = start.starts_with(b"FORM") && start.get(8..11) == Some(b"AIF");
    is_mp3_frame || is_aiff || ["fLaC", "OggS", "ID3"].iter().any(|magic| start.starts_with(magic.as_bytes()))
}

pub(super) fn decode(file: File, max_s: f64) -> Result<Recording, Cause> {
    let stream = MediaSourceStream::new(source(file)?, Default::default());
    let mut format =
        symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default())?;
    let track = format.default_track(TrackType::Audio).ok_or(Cause::NotAudio)?;
    let codec = track.codec_params.as_ref().and_then(|params| params.audio()).ok_or(Cause::NotAudio)?;
    // Without an encoder's tag, which also gives the delay, an MP3's length is a guess from its bit rate.
    let knows_length = codec.codec != CODEC_ID_MP3 || track.delay.is_some();
    let promised_frames = track.num_frames.filter(|_| knows_length);
    if let (Some(rate_hz), Some(channels)) = (codec.sample_rate, &codec.channels) {
        check_limits(rate_hz, channels.count(), promised_frames.unwrap_or(0), max_s)?;
        // Symphonia 0.6 decodes these to other samples than libvorbis and FFmpeg do.
        if codec.codec == CODEC_ID_VORBIS && channels.count() > 2 {
            return Err(Cause::Unsupported("Vorbis in more than two channels".to_owned()));
        }
    }
    let options = AudioDecoderOptions::default().gapless(knows_length);
    let mut decoder = symphonia::default::get_codecs().make_audio_decoder(codec, &options)?;
    let track_id = track.id;

    let mut recording = Recording { rate_hz: 0, channels: Vec::new() };
    let mut planes: Vec<Vec<f32>> = Vec::new();
    while let Some(packet) = format.next_packet()? {
        if packet.track_id != track_id {
            continue;
        }
        let block = decoder.decode(&packet)?;
        let (rate_hz, channels) = (block.spec().rate(), block.num_planes());
        check_limits(rate_hz, channels, (recording.frames() + block.frames()) as u64, max_s)?;
        if recording.channels.is_empty() {
            recording = Recording { rate_hz, channels: vec![Vec::new(); channels] };
        } else if (rate_hz, channels) != (recording.rate_hz, recording.channels.len()) {
            return Err(Cause::Damaged("its sample rate or its channels change part way"));
        }
        block.copy_to_vecs_planar(&mut planes);
        recording.channels.iter_mut().zip(&planes).for_each(|(channel, plane)| channel.extend(plane));
    }
    if promised_frames.is_some_and(|promised| promised > recording.frames() as u64) {
        return Err(Cause::CutShort);
    }
    Ok(recording)
}

/// The file, less the ID3v1 tag that some players add to a FLAC. Symphonia would take it for part of the last frame.
fn source(mut file: File) -> std::io::Result<Box<dyn MediaSource>> {
    let tag_start = file.metadata()?.len().saturating_sub(128);
    let mut holds = |at: u64, text: &[u8; 3]| {
        let mut bytes = [0; 3];
        file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut bytes)).is_ok() && bytes == *text
    };
    let is_tagged = holds(tag_start, b"TAG") && (holds(0, b"fLa") || holds(0, b"ID3"));
    file.rewind()?;
    Ok(if is_tagged { Box::new(ReadOnlySource::new(file.take(tag_start))) } else { Box::new(file) })
}

impl From<Error> for Cause {
    fn from(error: Error) -> Self {
        match error {
            Error::IoError(error) => error.into(),
            Error::DecodeError(what) | Error::LimitError(what) => Self::Damaged(what),
            Error::Unsupported(what) => Self::Unsupported(what.to_owned()),
            Error::ResetRequired => Self::Unsupported("several streams in one file".to_owned()),
            other => Self::Unsupported(other.to_string()),
        }
    }
}
