//! A host's window on X11, with the plugin's editor inside it.

use crate::host::Plugin;
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui};
use std::collections::HashSet;
use std::process::Command;
use std::time::{Duration, Instant};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, EventMask, ImageFormat, InputFocus, Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;

/// Only stops a test that would hang.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Frame {
    x: RustConnection,
    window: Window,
    gui: PluginGui,
    /// Key presses that have reached the host.
    pub keys: usize,
}

impl Frame {
    /// Returns once the editor has drawn itself.
    pub fn open(plugin: &mut Plugin, left: i16) -> Self {
        let (x, screen) = x11rb::connect(None).expect("there is an X server");
        let handle = plugin.0.plugin_handle();
        let gui: PluginGui = handle.get_extension().unwrap();
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false }).unwrap();
        let GuiSize { width, height } = gui.get_size(&handle).unwrap();
        let (window, root) = (x.generate_id().unwrap(), x.setup().roots[screen].root);
        // It stays where it is put, with or without a window manager.
        let settings = CreateWindowAux::new().event_mask(EventMask::KEY_PRESS).background_pixel(0).override_redirect(1);
        let class = WindowClass::INPUT_OUTPUT;
        x.create_window(0, window, root, left, 0, width as u16, height as u16, 0, class, 0, &settings).unwrap();
        x.map_window(window).unwrap();
        x.set_input_focus(InputFocus::POINTER_ROOT, window, x11rb::CURRENT_TIME).unwrap().check().unwrap();
        // SAFETY: `close` destroys the editor before the window goes.
        unsafe { gui.set_parent(&handle, clack_extensions::gui::Window::from_x11_handle(window.into())) }.unwrap();
        gui.show(&handle).unwrap();
        let mut frame = Self { x, window, gui, keys: 0 };
        frame.wait_until(plugin, "the editor is drawn", |frame, _| frame.colours() > 50);
        frame
    }

    pub fn close(self, plugin: &mut Plugin) {
        self.gui.destroy(&plugin.0.plugin_handle());
        self.x.destroy_window(self.window).unwrap().check().unwrap();
    }

    /// One turn of the host's main loop.
    pub fn pump(&mut self, plugin: &mut Plugin) {
        if let Some(GuiSize { width, height }) = plugin.serve() {
            self.x.configure_window(self.window, &ConfigureWindowAux::new().width(width).height(height)).unwrap();
            self.x.flush().unwrap();
        }
        while let Some(event) = self.x.poll_for_event().unwrap() {
            self.keys += usize::from(matches!(event, Event::KeyPress(_)));
        }
        std::thread::sleep(Duration::from_millis(10));
    }

    pub fn wait_until(&mut self, plugin: &mut Plugin, what: &str, is_met: impl Fn(&Self, &mut Plugin) -> bool) {
        let start = Instant::now();
        while !is_met(self, plugin) {
            assert!(start.elapsed() < PATIENCE, "waited in vain until {what}");
            self.pump(plugin);
        }
    }

    pub fn size(&self) -> [u16; 2] {
        let geometry = self.x.get_geometry(self.window).unwrap().reply().unwrap();
        [geometry.width, geometry.height]
    }

    pub fn has_focus(&self) -> bool {
        self.x.get_input_focus().unwrap().reply().unwrap().focus == self.window
    }

    /// The sum of every pixel's channels in a square of 200.
    pub fn brightness(&self, left: i16, top: i16) -> u64 {
        let image =
            self.x.get_image(ImageFormat::Z_PIXMAP, self.window, left, top, 200, 200, !0).unwrap().reply().unwrap();
        image.data.chunks(4).flat_map(|pixel| &pixel[..3]).map(|&channel| u64::from(channel)).sum()
    }

    /// How many there are in the top left corner, where the name is.
    fn colours(&self) -> usize {
        let image = self.x.get_image(ImageFormat::Z_PIXMAP, self.window, 0, 0, 200, 50, !0).unwrap().reply().unwrap();
        image.data.chunks(4).collect::<HashSet<_>>().len()
    }
}

/// Moves the real pointer and presses real keys.
pub fn xdotool(script: &str) {
    assert!(Command::new("xdotool").args(script.split(' ')).status().expect("xdotool is installed").success());
}
