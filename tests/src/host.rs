//! Either plugin in `clack-host`.

use crate::{Audio, path_from};
use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_extensions::tail::{HostTail, HostTailImpl, PluginTail};
use clack_host::events::EventFlags;
use clack_host::events::event_types::{TransportEvent, TransportFlags};
use clack_host::prelude::*;
use modalith_engine::reverb::Io;
use serde_json::{Value, json};
use std::ffi::CStr;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Only stops a test that would hang.
const TIMEOUT: Duration = Duration::from_secs(600);

pub struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = Project;
    type AudioProcessor<'a> = TailChanges;

    fn declare_extensions(extensions: &mut HostExtensions<Self>, _: &Requests) {
        extensions.register::<HostGui>().register::<HostState>().register::<HostTail>();
    }
}

/// What the plugin has asked of the main thread.
#[derive(Default)]
pub struct Requests {
    callback: AtomicBool,
    size: Mutex<Option<GuiSize>>,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {}

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, Ordering::SeqCst);
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.size.lock().unwrap() = Some(size);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

#[derive(Default)]
pub struct Project {
    is_dirty: AtomicBool,
}

impl MainThreadHandler<'_> for Project {}

impl HostStateImpl for Project {
    fn mark_dirty(&self) {
        self.is_dirty.store(true, Ordering::SeqCst);
    }
}

/// How often the plugin has said that its tail changed.
pub struct TailChanges(usize);

impl AudioProcessorHandler<'_> for TailChanges {}

impl HostTailImpl for TailChanges {
    fn changed(&mut self) {
        self.0 += 1;
    }
}

/// The CLAP bundle in the folder that `variable` names.
pub fn bundle(variable: &str) -> PathBuf {
    path_from(variable).join("Modalith.clap")
}

/// The main thread's side of an instance.
pub struct Plugin(pub PluginInstance<Host>);

/// The audio thread's side.
pub struct Running {
    pub tempo_bpm: Option<f64>,
    processor: StartedPluginAudioProcessor<Host>,
    tail: PluginTail,
    io: Io,
    pub rate_hz: u32,
}

impl Plugin {
    /// With the guard: any allocation in `process` aborts the tests.
    pub fn guarded() -> Self {
        Self::from_bundle("MODALITH_GUARDED")
    }

    pub fn from_bundle(variable: &str) -> Self {
        Self::named(variable, c"org.modalith.reverb")
    }

    pub fn strings(variable: &str) -> Self {
        Self::named(variable, c"org.modalith.strings")
    }

    fn named(variable: &str, id: &CStr) -> Self {
        // SAFETY: the library is our own build.
        let entry = unsafe { PluginEntry::load(bundle(variable)) }.expect("the bundle loads");
        let info = HostInfo::new("Modalith tests", "Modalith", "", "1").unwrap();
        Self(PluginInstance::new(|_| Requests::default(), |_| Project::default(), &entry, id, &info).unwrap())
    }

    /// Makes the callback that the plugin has asked for. Returns the size that it wants for its window.
    pub fn serve(&mut self) -> Option<GuiSize> {
        if self.0.access_shared_handler(|requests| requests.callback.swap(false, Ordering::SeqCst)) {
            self.0.call_on_main_thread_callback();
        }
        self.0.access_shared_handler(|requests| requests.size.lock().unwrap().take())
    }

    pub fn is_dirty(&self) -> bool {
        self.0.access_handler(|project| project.is_dirty.load(Ordering::SeqCst))
    }

    pub fn activate(&mut self, rate_hz: u32, io: Io) -> Running {
        let handle = self.0.plugin_handle();
        let layout = [Io::Stereo, Io::MonoToStereo, Io::Mono].iter().position(|&known| known == io).unwrap();
        handle.get_extension::<PluginAudioPortsConfig>().unwrap().select(&handle, ClapId::new(layout as u32)).unwrap();
        let tail = handle.get_extension().unwrap();
        let config =
            PluginAudioConfiguration { sample_rate: rate_hz.into(), min_frames_count: 1, max_frames_count: 4096 };
        Running {
            processor: self.0.activate(|_, _| TailChanges(0), config).unwrap().start_processing().unwrap(),
            tempo_bpm: None,
            tail,
            io,
            rate_hz,
        }
    }

    pub fn deactivate(&mut self, running: Running) {
        self.0.deactivate(running.processor.stop_processing());
    }

    /// Activates, plays `input` in stereo, and deactivates.
    pub fn bounce(&mut self, rate_hz: u32, input: &Audio) -> Audio {
        let mut running = self.activate(rate_hz, Io::Stereo);
        let output = running.play(input, 256);
        self.deactivate(running);
        output
    }

    pub fn go_offline(&mut self) {
        let handle = self.0.plugin_handle();
        handle.get_extension::<PluginRender>().unwrap().set(&handle, RenderMode::Offline).unwrap();
    }

    pub fn save(&mut self) -> Value {
        let (handle, mut bytes) = (self.0.plugin_handle(), Vec::new());
        handle.get_extension::<PluginState>().unwrap().save(&handle, &mut bytes).unwrap();
        serde_json::from_slice(&bytes[8..]).unwrap()
    }

    pub fn restore(&mut self, state: &Value) {
        let (handle, text) = (self.0.plugin_handle(), state.to_string());
        let bytes = [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat();
        handle.get_extension::<PluginState>().unwrap().load(&handle, &mut bytes.as_slice()).unwrap();
    }

    /// Restores these responses, fully wet.
    pub fn load(&mut self, responses: Value) {
        self.restore(&json!({ "params": { "mix": { "f32": 1.0 } }, "fields": { "responses": responses.to_string() } }));
    }

    pub fn set(&mut self, params: Value) {
        self.restore(&json!({ "params": params, "fields": {} }));
    }

    pub fn field(&mut self, name: &str) -> Value {
        serde_json::from_str(self.save()["fields"][name].as_str().unwrap()).unwrap()
    }

    /// Polls as a script would, and returns the errors.
    pub fn settle(&mut self) -> Vec<String> {
        let start = Instant::now();
        loop {
            let status = self.field("status");
            if status["busy"] == false {
                return serde_json::from_value(status["errors"].clone()).unwrap();
            }
            assert!(start.elapsed() < TIMEOUT, "still busy: {status}");
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

impl Running {
    pub fn reset(&mut self) {
        self.processor.reset();
    }

    pub fn tail_changes(&self) -> usize {
        self.processor.access_handler(|changes| changes.0)
    }

    pub fn tail_frames(&mut self) -> u32 {
        self.tail.get(&self.processor.plugin_handle()).to_raw()
    }

    /// A block of an instrument, which has no input.
    pub fn sound(&mut self, frames: usize, events: &InputEvents) -> Audio {
        self.process(&InputAudioBuffers::empty(), frames, events)
    }

    pub fn play(&mut self, input: &Audio, block_frames: usize) -> Audio {
        let mut output = vec![Vec::new(); self.io.outputs()];
        for start in (0..input[0].len()).step_by(block_frames) {
            let frames = start..input[0].len().min(start + block_frames);
            let block = self.block(input.iter().map(|it| it[frames.clone()].to_vec()).collect(), &InputEvents::empty());
            output.iter_mut().zip(block).for_each(|(channel, samples)| channel.extend(samples));
        }
        output
    }

    pub fn block(&mut self, mut input: Audio, events: &InputEvents) -> Audio {
        let (frames, mut ports) = (input[0].len(), AudioPorts::with_capacity(2, 1));
        let channels = AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
        self.process(&ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]), frames, events)
    }

    fn process(&mut self, inputs: &InputAudioBuffers, frames: usize, events: &InputEvents) -> Audio {
        // Whatever a host leaves in its output buffers must not be heard.
        let mut output = vec![vec![9.0; frames]; self.io.outputs()];
        let mut output_ports = AudioPorts::with_capacity(2, 1);
        let channels = AudioPortBufferType::f32_output_only(output.iter_mut().map(Vec::as_mut_slice));
        let mut outputs = output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let transport = self.tempo_bpm.map(|tempo| TransportEvent {
            header: EventHeader::new_core(0, EventFlags::empty()),
            flags: TransportFlags::HAS_TEMPO,
            tempo,
            // SAFETY: the other fields are plain numbers.
            ..unsafe { std::mem::zeroed() }
        });
        self.processor
            .process(inputs, &mut outputs, events, &mut OutputEvents::void(), None, transport.as_ref())
            .unwrap();
        output
    }
}
