//! A host's window on X11, with a plugin's editor inside it.

use crate::host::Plugin;
use crate::wait_until;
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui};
use std::cell::Cell;
use std::collections::HashSet;
use std::ops::Deref;
use std::process::Command;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    AtomEnum, ConfigureWindowAux, ConnectionExt, CreateWindowAux, EventMask, ImageFormat, InputFocus, PropMode, Window,
    WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

/// Sets the display's scale as a desktop does, by `Xft.dpi`.
pub fn set_display_scale(scale: f32) {
    let (x, screen) = x11rb::connect(None).expect("there is an X server");
    let (root, text) = (x.setup().roots[screen].root, format!("Xft.dpi:\t{}\n", 96.0 * scale));
    let (name, kind) = (AtomEnum::RESOURCE_MANAGER, AtomEnum::STRING);
    x.change_property8(PropMode::REPLACE, root, name, kind, text.as_bytes()).unwrap().check().unwrap();
}

/// Like GTK's socket, in which Ardour embeds editors, it maps its child late and lets only the host resize it.
pub struct HostWindow {
    x: RustConnection,
    pub id: Window,
    keys: Cell<usize>,
}

impl HostWindow {
    pub fn new(left: i16, [width, height]: [u32; 2]) -> Self {
        let (x, screen) = x11rb::connect(None).expect("there is an X server");
        let (id, root) = (x.generate_id().unwrap(), x.setup().roots[screen].root);
        let events = EventMask::KEY_PRESS | EventMask::SUBSTRUCTURE_REDIRECT;
        // It stays where it is put, with or without a window manager.
        let settings = CreateWindowAux::new().event_mask(events).background_pixel(0).override_redirect(1);
        let class = WindowClass::INPUT_OUTPUT;
        x.create_window(0, id, root, left, 0, width as u16, height as u16, 0, class, 0, &settings).unwrap();
        x.map_window(id).unwrap();
        x.set_input_focus(InputFocus::POINTER_ROOT, id, x11rb::CURRENT_TIME).unwrap().check().unwrap();
        Self { x, id, keys: Cell::new(0) }
    }

    pub fn handle_events(&self) {
        while let Some(event) = self.x.poll_for_event().unwrap() {
            match event {
                Event::KeyPress(_) => self.keys.set(self.keys.get() + 1),
                Event::MapRequest(request) => drop(self.x.map_window(request.window).unwrap()),
                Event::ConfigureRequest(request) => self.set_size_of(request.window, self.size().map(u32::from)),
                _ => {}
            }
        }
        self.x.flush().unwrap();
    }

    /// Key presses that have reached the host.
    pub fn keys(&self) -> usize {
        self.keys.get()
    }

    pub fn resize(&self, size: [u32; 2]) {
        self.set_size_of(self.id, size);
    }

    fn set_size_of(&self, window: Window, [width, height]: [u32; 2]) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.x.configure_window(window, &size).unwrap().check().unwrap();
    }

    pub fn set_visible(&self, is_visible: bool) {
        if is_visible { self.x.map_window(self.id) } else { self.x.unmap_window(self.id) }.unwrap().check().unwrap();
    }

    pub fn size(&self) -> [u16; 2] {
        self.size_of(self.id)
    }

    pub fn editor_size(&self) -> [u16; 2] {
        self.size_of(self.x.query_tree(self.id).unwrap().reply().unwrap().children[0])
    }

    fn size_of(&self, window: Window) -> [u16; 2] {
        let geometry = self.x.get_geometry(window).unwrap().reply().unwrap();
        [geometry.width, geometry.height]
    }

    pub fn has_focus(&self) -> bool {
        self.x.get_input_focus().unwrap().reply().unwrap().focus == self.id
    }

    /// The sum of every pixel's channels in a square of 200.
    pub fn brightness(&self, left: i16, top: i16) -> u64 {
        self.pixels(left, top, 200).chunks(4).flat_map(|pixel| &pixel[..3]).map(|&channel| u64::from(channel)).sum()
    }

    /// By the number of colours in the top left corner, where the name is.
    pub fn is_drawn(&self) -> bool {
        self.pixels(0, 0, 50).chunks(4).collect::<HashSet<_>>().len() > 50
    }

    fn pixels(&self, left: i16, top: i16, height: u16) -> Vec<u8> {
        self.x.get_image(ImageFormat::Z_PIXMAP, self.id, left, top, 200, height, !0).unwrap().reply().unwrap().data
    }
}

impl Drop for HostWindow {
    fn drop(&mut self) {
        let _ = self.x.destroy_window(self.id).map(|cookie| cookie.check());
    }
}

/// The CLAP's editor in a host's window.
pub struct Frame {
    window: HostWindow,
    gui: PluginGui,
}

impl Deref for Frame {
    type Target = HostWindow;

    fn deref(&self) -> &HostWindow {
        &self.window
    }
}

impl Frame {
    /// Returns once the editor has drawn itself.
    pub fn open(plugin: &mut Plugin, left: i16) -> Self {
        let handle = plugin.0.plugin_handle();
        let gui: PluginGui = handle.get_extension().unwrap();
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false }).unwrap();
        let GuiSize { width, height } = gui.get_size(&handle).unwrap();
        let window = HostWindow::new(left, [width, height]);
        // SAFETY: `close` destroys the editor before the window goes.
        unsafe { gui.set_parent(&handle, clack_extensions::gui::Window::from_x11_handle(window.id.into())) }.unwrap();
        gui.show(&handle).unwrap();
        let mut frame = Self { window, gui };
        frame.wait_until(plugin, "the editor is drawn", |frame, _| frame.is_drawn());
        frame
    }

    pub fn close(self, plugin: &mut Plugin) {
        self.gui.destroy(&plugin.0.plugin_handle());
    }

    /// One turn of the host's main loop.
    pub fn pump(&mut self, plugin: &mut Plugin) {
        if let Some(GuiSize { width, height }) = plugin.serve() {
            self.resize([width, height]);
        }
        self.handle_events();
    }

    pub fn wait_until(&mut self, plugin: &mut Plugin, what: &str, is_met: impl Fn(&Self, &mut Plugin) -> bool) {
        wait_until(what, || {
            self.pump(plugin);
            is_met(self, plugin)
        });
    }
}

/// Moves the real pointer and presses real keys.
pub fn xdotool(script: &str) {
    assert!(Command::new("xdotool").args(script.split(' ')).status().expect("xdotool is installed").success());
}
