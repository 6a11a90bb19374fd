use crate::arguments::Settings;
use crate::progress::Progress;
use crate::song::{self, ChannelSet};
use crate::{instrument, output};
use anyhow::{Context, Result, bail, ensure};
use modalith_analysis::encode::WavWriter;
use modalith_analysis::guitar::{BridgeOptions, fit_body, fit_bridge};
use modalith_analysis::{FitError, Job, Recording, decode};
use modalith_engine::guitar::Guitar;
use modalith_engine::piano::Piano;
use modalith_engine::strings::{Instrument, Slot, Stage, StringsControls, offline};
use modalith_model::guitar::{Bridge, GuitarModel};
use modalith_model::{Scale, factory, limits};
use std::path::{Path, PathBuf};

/// Play a MIDI file on the piano, on the guitar or on a recorded sound, tail included
#[derive(clap::Args)]
pub struct Play {
    /// A standard MIDI file
    #[arg(value_name = "SONG.mid")]
    song: PathBuf,
    /// Where the result goes, as 32-bit float WAV in stereo
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
    /// piano, guitar, a file from `modalith instrument`, or one note or struck object: a model, or audio to fit
    #[arg(long, value_name = "piano|guitar|FILE", default_value = "piano")]
    instrument: PathBuf,
    /// The MIDI channels to play, as in 1-9,11-16 [default: all]
    #[arg(long, value_name = "LIST")]
    channels: Option<ChannelSet>,
    /// A Scala tuning, in place of the temperament
    #[arg(long, value_name = "FILE.scl")]
    scale: Option<PathBuf>,
    /// A recorded tap on a body, for the guitar
    #[arg(long, value_name = "AUDIO")]
    body: Option<PathBuf>,
    /// A bridge for the guitar: a .bridge file, or an admittance to fit
    #[arg(long, value_name = "AUDIO_OR_BRIDGE")]
    bridge: Option<PathBuf>,
    /// The result's sample rate
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = clap::value_parser!(u32).range(8_000..=384_000))]
    rate: u32,
    #[command(flatten)]
    settings: Settings,
}

/// The command's defaults: the plugin's, with no room around the instrument.
pub fn dry_controls() -> StringsControls {
    let mut controls = StringsControls::default();
    controls.common.room = 0.0;
    controls
}

impl Play {
    pub fn run(self) -> Result<()> {
        let slot = self.slot()?;
        let mut controls = dry_controls();
        controls.common.instrument = f32::from(slot as u8);
        let controls = self.settings.over(controls)?;
        ensure!(controls.common.slot() == slot, "choose the instrument with --instrument, not with --set");
        let has_guitar_parts = self.body.is_some() || self.bridge.is_some();
        ensure!(slot == Slot::Guitar || !has_guitar_parts, "--body and --bridge need --instrument guitar");
        let inputs =
            [Some(&self.song), Some(&self.instrument), self.scale.as_ref(), self.body.as_ref(), self.bridge.as_ref()];
        output::check_destination(&self.output, inputs.into_iter().flatten().map(PathBuf::as_path))?;
        let song = song::load(&self.song, self.channels)?;
        let scale = self.scale.as_ref().map(|path| Scale::load(path).with_context(|| path.display().to_string()));

        let mut stage = Stage::new(&factory::hall(), self.rate as f32);
        stage.set_scale(scale.transpose()?.as_ref().map(Scale::key_offsets_st));
        ensure!(stage.swap(slot, self.build(slot, &controls)?).is_ok(), "a new stage has room for an instrument");
        stage.set_controls(&controls);
        let (events, length) =
            (song.events.iter().map(|timed| (timed.time_s, song::event(timed))), song::length(&song));
        let (progress, mut audio) = (Progress::start("Playing"), WavWriter::create(&self.output, self.rate, 2)?);
        offline::stream(&mut stage, events, length, self.rate, &mut |block| {
            progress.set_share((audio.frames() as f64 / f64::from(self.rate) / length.at_least_s) as f32);
            audio.write(&block)
        })?;
        drop(progress);
        output::finish_audio(&self.output, audio)
    }

    fn slot(&self) -> Result<Slot> {
        let is = |name: &str| self.instrument.as_os_str().eq_ignore_ascii_case(name);
        match self.instrument.is_file() || self.instrument.is_dir() {
            _ if is("piano") => Ok(Slot::Piano),
            _ if is("guitar") => Ok(Slot::Guitar),
            true if GuitarModel::is_file(&self.instrument) => Ok(Slot::Guitar),
            true => Ok(Slot::Sound),
            false => bail!("{}: no such file, and neither piano nor guitar", self.instrument.display()),
        }
    }

    fn build(&self, slot: Slot, controls: &StringsControls) -> Result<Box<dyn Instrument>> {
        let rate_hz = self.rate as f32;
        Ok(match slot {
            Slot::Piano => Box::new(Piano::new(&factory::piano(), rate_hz)),
            Slot::Guitar => {
                let body = self.body.as_deref().map(|path| fitted(path, fit_body)).transpose()?;
                let bridge = self.bridge.as_deref().map(bridge).transpose()?;
                let (body, bridge) = (body.as_ref(), bridge.as_ref());
                Box::new(match GuitarModel::is_file(&self.instrument) {
                    true => Guitar::from_model(&GuitarModel::load(&self.instrument)?, body, bridge, rate_hz),
                    false => Guitar::new(body, bridge, rate_hz),
                })
            }
            Slot::Sound => {
                let sound = instrument::load_or_fit(&self.instrument, controls.piano.root_key == 0.0)?;
                Box::new(Piano::new(&sound, rate_hz))
            }
        })
    }
}

fn bridge(path: &Path) -> Result<Bridge> {
    if path.is_file() && Bridge::is_file(path) {
        return Ok(Bridge::load(path)?);
    }
    fitted(path, |admittance, job| fit_bridge(admittance, &BridgeOptions::default(), job))
}

fn fitted<T>(path: &Path, fit: impl FnOnce(&Recording, &Job) -> Result<T, FitError>) -> Result<T> {
    fit(&decode::read(path, limits::RESPONSE_S)?, &Job::foreground()).with_context(|| path.display().to_string())
}
