//! Leaves the keyboard, and so the space bar, to the host, except while text is typed.
//!
//! `baseview` passes a key that we ignore on to the host only on macOS. Elsewhere the key must never reach our window.

pub use system::Keys;

#[cfg(target_os = "linux")]
mod system {
    use baseview::WindowContext;
    use raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
    use std::cell::Cell;
    use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask, InputFocus, Window};
    use x11rb::xcb_ffi::XCBConnection;

    #[derive(Default)]
    pub struct Keys {
        /// The window that had the focus before we took it.
        lender: Cell<Option<Window>>,
    }

    impl Keys {
        pub fn set_ours(&self, window: &WindowContext, ours: bool) {
            // If this fails, the mouse still works.
            let _ = self.try_set_ours(window, ours);
        }

        /// X11 gives a key to the window under the pointer if that listens, whichever ancestor has the focus.
        fn try_set_ours(&self, window: &WindowContext, ours: bool) -> Option<()> {
            let (platform, editor) = (window.platform_handle(), crate::window::xdnd::id_of(window)?);
            let RawDisplayHandle::Xcb(display) = platform.display_handle().ok()?.as_raw() else { return None };
            // SAFETY: `platform` keeps the connection open and outlives `x`, which does not close it. It must be the
            // window's own connection, since each has its own event mask.
            let x = unsafe { XCBConnection::from_raw_xcb_connection(display.connection?.as_ptr(), false) }.ok()?;
            let keys = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
            let mask = x.get_window_attributes(editor).ok()?.reply().ok()?.your_event_mask;
            let mask = ChangeWindowAttributesAux::new().event_mask(if ours { mask | keys } else { mask.remove(keys) });
            x.change_window_attributes(editor, &mask).ok()?.check().ok()?;
            let focus = x.get_input_focus().ok()?.reply().ok()?.focus;
            let next = match (ours, focus == editor) {
                (true, false) => {
                    self.lender.set(Some(focus));
                    editor
                }
                (false, true) => self.lender.take()?,
                _ => return None,
            };
            x.set_input_focus(InputFocus::PARENT, next, x11rb::CURRENT_TIME).ok()?.check().ok()
        }
    }
}

#[cfg(windows)]
mod system {
    use baseview::WindowContext;
    use std::cell::Cell;

    #[link(name = "user32")]
    unsafe extern "system" {
        safe fn GetFocus() -> isize;
        // A handle that is no longer valid only makes the call fail.
        safe fn SetFocus(window: isize) -> isize;
    }

    #[derive(Default)]
    pub struct Keys {
        /// The window that had the focus before we took it.
        lender: Cell<isize>,
    }

    impl Keys {
        pub fn set_ours(&self, window: &WindowContext, ours: bool) {
            if ours && !window.has_focus() {
                self.lender.set(GetFocus());
                let _ = window.focus();
            } else if !ours && window.has_focus() {
                SetFocus(self.lender.take());
            }
        }
    }
}

#[cfg(not(any(target_os = "linux", windows)))]
mod system {
    #[derive(Default)]
    pub struct Keys {}

    impl Keys {
        pub fn set_ours(&self, window: &baseview::WindowContext, ours: bool) {
            if ours {
                let _ = window.focus();
            }
        }
    }
}
