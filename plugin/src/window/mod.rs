//! An egui editor in a host's window, on `baseview` and `egui_glow`.
//!
//! `nice-plug-egui` does this job too, but it discards dragged files, and its window handler cannot be wrapped.

mod canvas;
mod ending;
mod input;
mod keys;
#[cfg(target_os = "linux")]
mod xdnd;

use crate::editor::{SharedGeometry, View};
use crate::worker::lock;
use baseview::dpi::LogicalSize;
use baseview::{HandlerError, Window, WindowSettings, WindowSize, WindowWaker};
use canvas::Canvas;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{self as framework, EditorHandle, HostMethods, SpawnedEditor};
use nice_plug::prelude::{Editor, ParentWindowHandle, ResizeHint};
use std::sync::{Arc, Mutex};

/// What an editor keeps while its window is closed.
struct Kept<V> {
    view: Mutex<V>,
    geometry: Arc<SharedGeometry>,
    /// The system's, when the window was last open.
    scale: Mutex<f64>,
}

impl<V: View> Kept<V> {
    fn size(&self) -> WindowSize {
        let size = egui::Vec2::from(self.geometry.get(V::SIZE).size).max(V::MIN_SIZE.into());
        WindowSize::from_logical(LogicalSize::new(size.x.into(), size.y.into()), *lock(&self.scale))
    }

    fn resized(&self, size: WindowSize) {
        *lock(&self.scale) = size.scale_factor;
        self.geometry.resized(size.logical.into());
    }
}

pub struct EguiEditor<V> {
    title: &'static str,
    kept: Arc<Kept<V>>,
}

impl<V: View> EguiEditor<V> {
    pub fn new(title: &'static str, view: V, geometry: Arc<SharedGeometry>) -> Self {
        Self { title, kept: Arc::new(Kept { view: Mutex::new(view), geometry, scale: Mutex::new(1.0) }) }
    }
}

impl<V: View> Editor for EguiEditor<V> {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn std::error::Error>> {
        let settings = WindowSettings::new()
            .with_title(self.title)
            .with_size(self.kept.size().logical)
            .with_min_size::<LogicalSize<f64>>(LogicalSize::from(V::MIN_SIZE))
            .with_parent::<ParentWindowHandle>(parent.as_ref())
            .with_wait_for_parent(wait_for_parent)
            .with_fallback_scale_factor(fallback_scale)
            .with_gl_config(baseview::gl::GlConfig::default());
        let host = host.map(|HostMethods { callbacks, main_thread_caller }| {
            baseview::host::Host::new().with_callbacks(Relay(callbacks)).with_main_thread(Relay(main_thread_caller))
        });
        let (kept, (ending, token)) = (self.kept.clone(), ending::watch());
        let start = move |window| {
            token.hold();
            Canvas::new(window, kept, context)
        };
        let window = Window::create_with_host(settings, start, host)?;
        let handle = Handle { waker: window.waker(), hint: self.resize_hint() };
        Ok(SpawnedEditor { handle, window: OpenWindow { window, _ending: ending } })
    }

    fn size(&self) -> NativeSize<u32> {
        native(self.kept.size())
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(V::MIN_SIZE.into())
    }
}

fn native(size: WindowSize) -> NativeSize<u32> {
    NativeSize::from_logical_or_physical(size.logical, size.physical)
}

/// Carries the window's calls to the host.
struct Relay<T: ?Sized>(Box<T>);

impl baseview::host::HostCallbacks for Relay<dyn framework::HostCallbacks> {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        self.0.request_resize(size.physical.into(), size.scale_factor).map_err(HandlerError::from_boxed)
    }

    fn destroyed(&mut self) {
        self.0.destroyed();
    }
}

impl baseview::host::HostMainThreadCaller for Relay<dyn framework::HostMainThreadCaller> {
    fn call_main_thread(&mut self) {
        self.0.call_main_thread();
    }
}

/// The fields are dropped in this order.
pub struct OpenWindow {
    window: Window,
    _ending: ending::Ending,
}

/// Carries the host's calls to the window.
pub struct Handle {
    waker: WindowWaker,
    hint: ResizeHint,
}

impl EditorHandle for Handle {
    type Window = OpenWindow;
    type Error = baseview::Error;

    fn run_until_closed(open: OpenWindow) -> Result<(), Self::Error> {
        open.window.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &OpenWindow) -> Result<(), Self::Error> {
        open.window.set_parent(&parent)
    }

    fn show(&self, open: &OpenWindow) -> Result<(), Self::Error> {
        open.window.show().inspect(|()| self.waker.request_redraw())
    }

    fn hide(&self, open: &OpenWindow) -> Result<(), Self::Error> {
        open.window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, open: &OpenWindow) -> Result<(), Self::Error> {
        open.window.resize(size)
    }

    fn adjust_size(&self, wanted: NativeSize<u32>, open: &OpenWindow) -> Option<NativeSize<u32>> {
        let now = open.window.size();
        Some(self.hint.adjust_size(wanted, native(now), now.scale_factor))
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &OpenWindow) -> Result<(), Self::Error> {
        open.window.suggest_fallback_scale_factor(scale)
    }

    fn host_main_thread_callback(&self, open: &OpenWindow) {
        open.window.host_main_thread_callback();
    }

    fn state_changed(&self) {
        self.waker.request_redraw();
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.waker.request_redraw();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.waker.request_redraw();
    }
}
