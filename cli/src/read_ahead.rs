//! Decodes audio on another thread, so that the engine has a core to itself.

use crate::batches;
use anyhow::Result;
use modalith_analysis::decode::{DecodeError, Reader};

/// Gives `consume` the whole file in order, one row of samples for each channel at a time.
pub fn for_each_block(reader: &mut Reader, mut consume: impl FnMut(&[Vec<f32>]) -> Result<()>) -> Result<()> {
    let (mut sender, batches) = batches::channel();
    std::thread::scope(|scope| {
        // Sending fails only once the consumer has gone, and it then has an error of its own to report.
        let thread = scope.spawn(move || -> Result<(), DecodeError> {
            while let Some(block) = reader.next_block()? {
                if sender.write(block).is_err() {
                    return Ok(());
                }
            }
            let _ = sender.flush();
            Ok(())
        });
        // This drops the receiver, which stops the thread after an error.
        let consumed = batches.into_iter().try_for_each(|batch| consume(&batch));
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        consumed
    })
}
