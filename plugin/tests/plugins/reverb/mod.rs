mod controls;
mod files;
mod state;

use modalith_engine::reverb::ReverbControls;
use modalith_plugin::reverb::{Meter, Responses, ReverbEditor, Side};

type Open = crate::open::Open<ReverbEditor, ReverbControls, Responses, Meter>;

impl Open {
    fn new() -> Self {
        Self::with(ReverbEditor::new)
    }

    fn name(&self, side: Side) -> String {
        self.params.stored.slots()[side].loaded.as_ref().unwrap().request.source.name()
    }

    fn settle(&mut self) {
        self.params.stored.wait();
        self.ui.run_steps(4);
    }
}
