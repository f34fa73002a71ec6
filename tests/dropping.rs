//! Drops a file on a window as a file manager does, by the XDND protocol.

use std::path::Path;

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, CURRENT_TIME};

use crate::support::wait_until;

const VERSION: u32 = 5;

pub fn drop_file(display: &str, target: Window, path: &Path) {
    let (server, screen) = x11rb::connect(Some(display)).unwrap();
    let (root, source) = (server.setup().roots[screen].root, server.generate_id().unwrap());
    let atom = |name: &str| server.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
    let send = |name: &str, data: [u32; 5]| {
        let message = ClientMessageEvent::new(32, target, atom(name), data);
        server.send_event(false, target, EventMask::NO_EVENT, message).unwrap().check().unwrap();
    };
    let (list, plain) = (atom("text/uri-list"), CreateWindowAux::new());
    server
        .create_window(COPY_DEPTH_FROM_PARENT, source, root, 0, 0, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &plain)
        .unwrap();
    server.set_selection_owner(source, atom("XdndSelection"), CURRENT_TIME).unwrap();
    send("XdndEnter", [source, VERSION << 24, list, 0, 0]);
    send("XdndPosition", [source, 0, 600 << 16 | 300, CURRENT_TIME, atom("XdndActionCopy")]);
    wait_until("the window has taken the file", || match server.poll_for_event().unwrap() {
        Some(Event::SelectionRequest(SelectionRequestEvent {
            time, requestor, selection, target, property, ..
        })) => {
            let url = format!("file://{}\r\n", path.display()).replace(' ', "%20");
            server.change_property8(PropMode::REPLACE, requestor, property, list, url.as_bytes()).unwrap();
            let response_type = SELECTION_NOTIFY_EVENT;
            let answer =
                SelectionNotifyEvent { response_type, sequence: 0, time, requestor, selection, target, property };
            server.send_event(false, requestor, EventMask::NO_EVENT, answer).unwrap();
            send("XdndDrop", [source, 0, CURRENT_TIME, 0, 0]);
            false
        }
        Some(Event::ClientMessage(message)) => message.type_ == atom("XdndFinished"),
        _ => false,
    });
}
