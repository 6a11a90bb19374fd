//! Runs a view in an open window and paints it. A frame is drawn only when something asks for one.

use super::Kept;
use super::input::Input;
use crate::editor::View;
use crate::worker::{contain_panic, lock};
use baseview::gl::GlContext;
use baseview::{Event, EventStatus, HandlerError, MouseEvent, WindowContext, WindowHandler, WindowSize};
use egui_glow::{Painter, glow};
use nice_plug::context::gui::GuiContext;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

pub struct Canvas<V> {
    window: WindowContext,
    gl: GlContext,
    painter: RefCell<Painter>,
    egui: egui::Context,
    input: RefCell<Input>,
    is_typing: Cell<bool>,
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
        egui.set_theme(egui::Theme::Dark);
        egui.options_mut(|options| options.zoom_with_keyboard = false);
        let waker = window.waker();
        egui.set_request_repaint_callback(move |request| waker.request_redraw_after(request.delay));
        *lock(&kept.size) = window.size();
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
            kept,
            host,
        })
    }
}

impl<V: View> WindowHandler for Canvas<V> {
    fn draw(&self) -> Result<(), HandlerError> {
        // A host may pump messages inside a parameter change, and so ask for a frame within a frame.
        let Ok(mut painter) = self.painter.try_borrow_mut() else { return Ok(()) };
        let size = self.window.size();
        #[cfg(target_os = "linux")]
        for drag in self.proxy.iter().flat_map(|proxy| proxy.drags()) {
            self.input.borrow_mut().follow(&Event::Mouse(drag), size.scale_factor);
        }
        let input = self.input.borrow_mut().take(size);
        let frame = || self.egui.run_ui(input, |ui| lock(&self.kept.view).show(ui, &self.host.param_setter()));
        let mut output = contain_panic(frame).map_err(|cause| HandlerError::from_boxed(cause.into()))?;
        self.is_typing.set(self.egui.text_edit_focused());
        let (pixels, scale) = (size.physical.into(), output.pixels_per_point);
        Ok(with_gl(&self.gl, || {
            let meshes = self.egui.tessellate(output.shapes, scale);
            painter.clear(pixels, [0.0, 0.0, 0.0, 1.0]);
            painter.paint_and_update_textures(pixels, scale, &meshes, &mut output.textures_delta);
            self.gl.swap_buffers()
        })??)
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        *lock(&self.kept.size) = size;
        self.window.request_redraw();
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        // Keys, the space bar among them, are the host's unless text is being typed.
        if matches!(event, Event::Keyboard(_)) && !self.is_typing.get() {
            self.input.borrow_mut().follow_modifiers(&event);
            return EventStatus::Ignored;
        }
        if matches!(event, Event::Mouse(MouseEvent::ButtonPressed { .. })) && !self.window.has_focus() {
            // Without the focus, the mouse still works.
            let _ = self.window.focus();
        }
        self.window.request_redraw();
        self.input.borrow_mut().follow(&event, self.window.scale_factor())
    }
}

impl<V> Drop for Canvas<V> {
    fn drop(&mut self) {
        // If the context is already gone, so are the painter's textures.
        let _ = with_gl(&self.gl, || self.painter.get_mut().destroy());
    }
}
