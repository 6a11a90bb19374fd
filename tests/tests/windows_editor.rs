//! The built CLAP's editors in a window on Windows. `cargo xtask emulate windows` runs this under Wine.
#![cfg(windows)]

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use modalith_engine::reverb::Io;
use modalith_tests::kind::Kind;
use modalith_tests::layout::SIZE;
use modalith_tests::material::RATE_HZ;
use modalith_tests::wait_until;
use std::ptr::{null, null_mut};
use std::time::Duration;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{MOUSEEVENTF_LEFTDOWN, MOUSEEVENTF_LEFTUP, mouse_event};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

fn pump_messages() {
    // SAFETY: a message is plain data, and the system fills it in.
    unsafe {
        let mut message = std::mem::zeroed();
        while PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0 {
            DispatchMessageW(&message);
        }
    }
}

/// Long enough for a first frame, which lays out what can be clicked.
fn pump_for_a_while() {
    for _ in 0..300 {
        pump_messages();
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A click counts only inside a frame. The pixels are not read: Wine 8 under Xvfb keeps them in a window off screen.
#[test]
#[ignore = "needs the bundles and a desktop"]
fn each_editor_opens_draws_and_takes_a_click() {
    let clicks = [((366, 438), "freeze", "bool", true.into()), ((353, 23), "instrument", "i32", 1.into())];
    for (kind, ((x, y), id, key, expected)) in Kind::BOTH.into_iter().zip::<[(_, _, _, serde_json::Value); 2]>(clicks) {
        let mut plugin = kind.plugin();
        let mut running = plugin.activate(RATE_HZ, Io::Stereo);
        let handle = plugin.0.plugin_handle();
        let gui: PluginGui = handle.get_extension().unwrap();
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::WIN32, is_floating: false }).unwrap();
        let GuiSize { width, height } = gui.get_size(&handle).unwrap();
        assert_eq!([width, height], SIZE[kind as usize].map(u32::from));
        // SAFETY: the class is the system's, and the editor is destroyed before the window.
        let window = unsafe {
            let (class, style) = (windows_sys::w!("STATIC"), WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN);
            let (width, height, none) = (width as i32, height as i32, null_mut());
            let window =
                CreateWindowExW(WS_EX_TOPMOST, class, null(), style, 0, 0, width, height, none, none, none, null());
            gui.set_parent(&handle, Window::from_win32_hwnd(window)).unwrap();
            window
        };
        gui.show(&handle).unwrap();
        pump_for_a_while();
        // SAFETY: neither call takes a pointer.
        unsafe {
            SetCursorPos(x, y);
            mouse_event(MOUSEEVENTF_LEFTDOWN, 0, 0, 0, 0);
            mouse_event(MOUSEEVENTF_LEFTUP, 0, 0, 0, 0);
        }
        wait_until("the click has set a parameter", || {
            pump_messages();
            kind.play(&mut running, 4096);
            plugin.save()["params"][id][key] == expected
        });
        gui.destroy(&plugin.0.plugin_handle());
        // SAFETY: the window is ours.
        unsafe { DestroyWindow(window) };
        plugin.deactivate(running);
        pump_messages();
    }
}
