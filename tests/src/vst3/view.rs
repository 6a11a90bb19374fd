//! A plugin's view in the host's window.

use super::{Call, Calls, Instance};
use crate::desktop::HostWindow;
use crate::wait_until;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::cell::{Cell, OnceCell, RefCell};
use std::os::fd::BorrowedFd;
use std::sync::Arc;
use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::IEditControllerTrait;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

struct Frame {
    calls: Arc<Calls>,
    window: OnceCell<HostWindow>,
    /// Like Ardour, it discards a new size from inside `attached`.
    is_attached: Cell<bool>,
    listeners: RefCell<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

fn size_of(rect: &ViewRect) -> [u32; 2] {
    [(rect.right - rect.left) as u32, (rect.bottom - rect.top) as u32]
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, rect: *mut ViewRect) -> tresult {
        self.calls.note(Call::ResizeView);
        let Some(window) = self.window.get().filter(|_| self.is_attached.get()) else { return kResultOk };
        // SAFETY: the plugin passes its view and a rectangle.
        unsafe {
            window.resize(size_of(&*rect));
            ComRef::from_raw(view).unwrap().onSize(rect)
        }
    }
}

impl IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(&self, listener: *mut IEventHandler, descriptor: FileDescriptor) -> tresult {
        // SAFETY: the plugin passes a live object.
        self.listeners.borrow_mut().push((unsafe { ComRef::from_raw(listener) }.unwrap().to_com_ptr(), descriptor));
        self.calls.note(Call::Other("run loop"))
    }

    unsafe fn unregisterEventHandler(&self, listener: *mut IEventHandler) -> tresult {
        self.listeners.borrow_mut().retain(|(known, _)| known.as_ptr() != listener);
        self.calls.note(Call::Other("run loop"))
    }

    unsafe fn registerTimer(&self, _: *mut ITimerHandler, _: TimerInterval) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterTimer(&self, _: *mut ITimerHandler) -> tresult {
        kNotImplemented
    }
}

/// Dropping it closes the view. Every `unsafe` block below calls the view that it holds, on the UI thread.
pub struct Editor {
    view: ComPtr<IPlugView>,
    frame: ComWrapper<Frame>,
}

impl Editor {
    /// Returns once the editor has drawn itself. The window has the size that the view gave before it was attached.
    pub fn open(instance: &Instance, host_scale: Option<f32>) -> Self {
        let (window, is_attached, listeners) = Default::default();
        let frame = ComWrapper::new(Frame { calls: instance.calls.clone(), window, is_attached, listeners });
        // SAFETY: see `Editor`.
        let editor = unsafe {
            let view = ComPtr::from_raw(instance.controller.createView(c"editor".as_ptr())).unwrap();
            view.setFrame(frame.as_com_ref().unwrap().as_ptr());
            let editor = Self { view, frame };
            host_scale.into_iter().for_each(|scale| editor.set_scale(scale));
            let mut rect = std::mem::zeroed();
            editor.view.getSize(&mut rect);
            let window = editor.frame.window.get_or_init(|| HostWindow::new(0, size_of(&rect)));
            assert_eq!(editor.view.attached(window.id as usize as *mut _, kPlatformTypeX11EmbedWindowID), kResultOk);
            editor
        };
        editor.frame.is_attached.set(true);
        // Long enough for the editor to ask for a frame before it is mapped.
        std::thread::sleep(std::time::Duration::from_millis(40));
        editor.wait_until("the editor is drawn", || editor.window().is_drawn());
        editor
    }

    pub fn window(&self) -> &HostWindow {
        self.frame.window.get().unwrap()
    }

    pub fn set_scale(&self, scale: f32) {
        // SAFETY: see `Editor`.
        unsafe { self.view.cast::<IPlugViewContentScaleSupport>().unwrap().setContentScaleFactor(scale) };
    }

    /// Runs the host's main loop.
    pub fn wait_until(&self, what: &str, is_met: impl Fn() -> bool) {
        wait_until(what, || {
            self.window().handle_events();
            for (listener, descriptor) in self.frame.listeners.borrow().clone() {
                // SAFETY: the descriptor is open for as long as its listener is registered.
                unsafe {
                    let socket = BorrowedFd::borrow_raw(descriptor);
                    if poll(&mut [PollFd::new(&socket, PollFlags::IN)], Some(&Timespec::default())).unwrap() > 0 {
                        listener.onFDIsSet(descriptor);
                    }
                }
            }
            is_met()
        });
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // SAFETY: see `Editor`.
        unsafe {
            self.view.removed();
            self.view.setFrame(std::ptr::null_mut());
        }
        assert!(std::thread::panicking() || self.frame.listeners.borrow().is_empty(), "a listener outlives its view");
    }
}
