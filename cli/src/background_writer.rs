//! Writes audio on another thread, so that the engine has a core to itself.

use anyhow::{Result, anyhow};
use modalith_model::FileError;
use modalith_wav::WavWriter;
use std::sync::mpsc::{SyncSender, sync_channel};

/// Each message wakes the writer's thread, so small blocks are gathered into batches.
const BATCH_FRAMES: usize = 1 << 16;
const BATCHES_IN_FLIGHT: usize = 2;

pub struct BackgroundWriter {
    batch: Vec<Vec<f32>>,
    sender: SyncSender<Vec<Vec<f32>>>,
    frames: u64,
}

impl BackgroundWriter {
    /// Returns once all that `produce` wrote is in `file`. A failure of the file comes before any other.
    pub fn run(file: &mut WavWriter, produce: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (sender, batches) = sync_channel::<Vec<Vec<f32>>>(BATCHES_IN_FLIGHT);
        std::thread::scope(|scope| {
            let thread = scope
                .spawn(move || -> Result<(), FileError> { batches.iter().try_for_each(|batch| file.write(&batch)) });
            let mut writer = Self { batch: Vec::new(), sender, frames: 0 };
            let produced = produce(&mut writer).and_then(|()| writer.flush());
            drop(writer);
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            produced
        })
    }

    /// Appends one row of samples for each channel.
    pub fn write(&mut self, block: &[impl AsRef<[f32]>]) -> Result<()> {
        self.batch.resize_with(block.len(), || Vec::with_capacity(2 * BATCH_FRAMES));
        self.batch.iter_mut().zip(block).for_each(|(batch, row)| batch.extend_from_slice(row.as_ref()));
        self.frames += block[0].as_ref().len() as u64;
        if self.batch[0].len() >= BATCH_FRAMES { self.flush() } else { Ok(()) }
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    fn flush(&mut self) -> Result<()> {
        if self.batch.is_empty() {
            return Ok(());
        }
        self.sender.send(std::mem::take(&mut self.batch)).map_err(|_| anyhow!("the writer has stopped"))
    }
}
