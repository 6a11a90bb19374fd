//! Decodes audio on another thread, so that the engine has a core to itself.

use anyhow::Result;
use modalith_analysis::decode::{DecodeError, Reader};
use std::sync::mpsc::{SyncSender, sync_channel};

/// Handing over costs a wake-up, so small blocks are gathered.
const BATCH_FRAMES: usize = 1 << 16;
const BATCHES_IN_FLIGHT: usize = 2;

/// Gives `consume` the whole file in order, one row of samples for each channel at a time.
pub fn for_each_block(reader: &mut Reader, mut consume: impl FnMut(&[Vec<f32>]) -> Result<()>) -> Result<()> {
    let (sender, batches) = sync_channel(BATCHES_IN_FLIGHT);
    std::thread::scope(|scope| {
        let thread = scope.spawn(move || send_batches(reader, &sender));
        // This drops the receiver, which stops the thread after an error.
        let consumed = batches.into_iter().try_for_each(|batch| consume(&batch));
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        consumed
    })
}

fn send_batches(reader: &mut Reader, sender: &SyncSender<Vec<Vec<f32>>>) -> Result<(), DecodeError> {
    let mut batch: Vec<Vec<f32>> = Vec::new();
    while let Some(block) = reader.next_block()? {
        batch.resize_with(block.len(), Vec::new);
        batch.iter_mut().zip(block).for_each(|(batch, row)| batch.extend_from_slice(row));
        if batch.first().is_some_and(|row| row.len() >= BATCH_FRAMES)
            && sender.send(std::mem::take(&mut batch)).is_err()
        {
            return Ok(());
        }
    }
    // If the consumer has gone, it has an error of its own to report.
    let _ = sender.send(batch);
    Ok(())
}
