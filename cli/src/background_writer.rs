//! Writes audio on another thread, so that the engine has a core to itself.

use crate::batches::{self, BatchSender};
use anyhow::Result;
use modalith_model::FileError;
use modalith_wav::WavWriter;

/// Returns once all that `produce` wrote is in `file`. A failure of the file comes before any other.
pub fn run(file: &mut WavWriter, produce: impl FnOnce(&mut BatchSender) -> Result<()>) -> Result<()> {
    let (mut sender, batches) = batches::channel();
    std::thread::scope(|scope| {
        let thread =
            scope.spawn(move || -> Result<(), FileError> { batches.iter().try_for_each(|batch| file.write(&batch)) });
        let produced = produce(&mut sender).and_then(|()| sender.flush());
        drop(sender);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        produced
    })
}
