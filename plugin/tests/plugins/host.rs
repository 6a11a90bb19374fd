use nice_plug::prelude::{GuiContextInner, ParamPtr, PluginApi, PluginState};
use std::sync::Mutex;

/// Applies edits at once, and lists the calls.
#[derive(Default)]
pub struct Host(pub Mutex<Vec<&'static str>>);

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {
        self.0.lock().unwrap().push("begin");
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        self.0.lock().unwrap().push("set");
        // SAFETY: the editor holds the parameters.
        unsafe { param._internal_set_normalized_value(normalized) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {
        self.0.lock().unwrap().push("end");
    }

    fn get_state(&self) -> PluginState {
        unreachable!("the editor has the state itself")
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("this would restore a state on the audio thread")
    }

    fn request_restart(&self) {}
}
