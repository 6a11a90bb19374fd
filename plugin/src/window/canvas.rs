//! Runs a view in an open window and paints it. A frame is drawn only when something asks for one.

use super::Kept;
use super::input::Input;
use super::keys::Keys;
use crate::editor::{Geometry, View, theme};
use crate::worker::{contain_panic, lock};
use baseview::gl::GlContext;
use baseview::{Event, EventStatus, HandlerError, MouseCursor, TimerHandle, WindowContext, WindowHandler, WindowSize};
use egui::CursorIcon;
use egui_glow::{Painter, glow};
use nice_plug::context::gui::GuiContext;
use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Duration;

/// The audio thread cannot wake a window, so the view is asked.
const POLL_INTERVAL: Duration = Duration::from_millis(33);

pub struct Canvas<V> {
    window: WindowContext,
    gl: GlContext,
    painter: RefCell<Painter>,
    egui: egui::Context,
    input: RefCell<Input>,
    is_typing: Cell<bool>,
    /// Read at the next frame, since X11 reports a loss just before each gain.
    has_lost_focus: Cell<bool>,
    keys: Keys,
    /// On X11 it stops firing once this is dropped.
    _timer: TimerHandle,
    cursor: Cell<CursorIcon>,
    kept: Arc<Kept<V>>,
    host: GuiContext,
    #[cfg(target_os = "linux")]
    proxy: Option<super::xdnd::DropProxy>,
}

/// Runs `work` with the window's GL context current, and leaves none current for the host to trip over.
fn with_gl<T>(gl: &GlContext, work: impl FnOnce() -> T) -> Result<T, HandlerError> {
    // SAFETY: a `GlContext` cannot leave the window's thread, and is current only inside this function.
    unsafe { gl.make_current()? };
    let outcome = contain_panic(work);
    // SAFETY: as above.
    unsafe { gl.make_not_current()? };
    outcome.map_err(|cause| HandlerError::from_boxed(cause.into()))
}

impl<V: View> Canvas<V> {
    pub(super) fn new(window: WindowContext, kept: Arc<Kept<V>>, host: GuiContext) -> Result<Self, HandlerError> {
        let gl = window.gl_context().ok_or_else(|| HandlerError::from_boxed("the window has no OpenGL".into()))?;
        let painter = with_gl(&gl, || {
            // SAFETY: the context is current, and the addresses are its own.
            let functions = unsafe { glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name)) };
            Painter::new(Arc::new(functions), "", None, true)
        })??;
        let egui = egui::Context::default();
        theme::install(&egui);
        let waker = window.waker();
        egui.set_request_repaint_callback(move |request| waker.request_redraw_after(request.delay));
        kept.resized(window.size());
        let _timer = window.create_timer(POLL_INTERVAL)?;
        let keys = Keys::default();
        keys.set_ours(&window, false);
        let input = RefCell::new(Input::new(painter.max_texture_side()));
        let painter = RefCell::new(painter);
        Ok(Self {
            #[cfg(target_os = "linux")]
            proxy: super::xdnd::DropProxy::start(&window),
            window,
            gl,
            painter,
            egui,
            input,
            is_typing: Cell::new(false),
            has_lost_focus: Cell::new(false),
            keys,
            _timer,
            cursor: Cell::default(),
            kept,
            host,
        })
    }

    fn zoom(&self) -> f32 {
        Geometry { size: self.window.size().logical.into(), ..self.kept.geometry.get(V::SIZE) }
            .fitting_zoom(V::MIN_SIZE)
    }

    fn follow(&self, event: &Event) -> EventStatus {
        self.input.borrow_mut().follow(event, self.window.scale_factor() * f64::from(self.zoom()))
    }

    /// Does what a frame asked of the window. A system that refuses any of it leaves a working editor.
    fn obey(&self, cursor: CursorIcon) {
        let is_typing = self.egui.text_edit_focused();
        if self.is_typing.replace(is_typing) != is_typing {
            self.keys.set_ours(&self.window, is_typing);
        }
        if self.cursor.replace(cursor) != cursor {
            let _ = self.window.set_mouse_cursor(match cursor {
                CursorIcon::Text => MouseCursor::Text,
                CursorIcon::ResizeVertical => MouseCursor::NsResize,
                CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
                CursorIcon::Move => MouseCursor::Move,
                _ => MouseCursor::Default,
            });
        }
        if self.kept.geometry.take_request() {
            let _ = self.window.resize(self.kept.size().logical);
            self.window.request_redraw();
        }
        if self.input.borrow().has_more() {
            self.window.request_redraw_after(Duration::from_millis(1));
        }
    }
}

impl<V: View> WindowHandler for Canvas<V> {
    fn draw(&self) -> Result<(), HandlerError> {
        // A host may pump messages inside a parameter change, and so ask for a frame within a frame.
        let Ok(mut painter) = self.painter.try_borrow_mut() else { return Ok(()) };
        let size = self.window.size();
        #[cfg(target_os = "linux")]
        for drag in self.proxy.iter().flat_map(|proxy| proxy.drags()) {
            self.follow(&Event::Mouse(drag));
        }
        if self.has_lost_focus.take() {
            self.egui.memory_mut(egui::Memory::stop_text_input);
        }
        let input = self.input.borrow_mut().take(size, self.zoom());
        let frame = || self.egui.run_ui(input, |ui| lock(&self.kept.view).show(ui, &self.host.param_setter()));
        let mut output = contain_panic(frame).map_err(|cause| HandlerError::from_boxed(cause.into()))?;
        self.obey(output.platform_output.cursor_icon);
        let (pixels, scale) = (size.physical.into(), output.pixels_per_point);
        Ok(with_gl(&self.gl, || {
            let meshes = self.egui.tessellate(output.shapes, scale);
            painter.clear(pixels, [0.0, 0.0, 0.0, 1.0]);
            painter.paint_and_update_textures(pixels, scale, &meshes, &mut output.textures_delta);
            self.gl.swap_buffers()
        })??)
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        self.kept.resized(size);
        self.window.request_redraw();
        Ok(())
    }

    fn on_timer(&self, _: &TimerHandle) {
        // The view is taken if a host pumps messages inside a frame.
        if self.kept.view.try_lock().is_ok_and(|mut view| contain_panic(|| view.poll()) == Ok(true)) {
            self.window.request_redraw();
        }
    }

    fn on_event(&self, event: Event) -> EventStatus {
        // Keys, the space bar among them, are the host's unless text is being typed.
        if matches!(event, Event::Keyboard(_)) && !self.is_typing.get() {
            self.input.borrow_mut().follow_modifiers(&event);
            return EventStatus::Ignored;
        }
        if let Event::Window(event) = &event {
            self.has_lost_focus.set(matches!(event, baseview::WindowEvent::Unfocused));
        }
        self.window.request_redraw();
        self.follow(&event)
    }
}

impl<V> Drop for Canvas<V> {
    fn drop(&mut self) {
        if self.is_typing.get() {
            self.keys.set_ours(&self.window, false);
        }
        // If the context is already gone, so are the painter's textures.
        let _ = with_gl(&self.gl, || self.painter.get_mut().destroy());
    }
}
