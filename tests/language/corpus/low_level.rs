//! Packed structs, unions, `static mut`, raw pointers and other ABIs.

use super::atomic;
use super::trace::note;

#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Header {
    kind: u8,
    length: u32,
    range: (u16, u16),
}

union Bits {
    float: f32,
    integer: u32,
}

#[atomic]
fn packed(mut header: Header) -> (u8, u32, u16) {
    header.length = 7;
    header.range.1 = 9;
    header.kind += 1;
    header.length = header.length * 2 + u32::from({ header.length } == 7);
    (header.kind, header.length, header.range.1)
}

#[atomic]
fn packed_reads(header: Header, borrowed: &Header, list: &[Header]) -> [u32; 6] {
    const EMPTY: Header = Header { kind: 0, length: 0, range: (5, 6) };
    const TWO: u32 = 2;
    let by_literal = match header.length {
        0..=2 => 1,
        other => other,
    };
    let by_constant = match borrowed.length {
        TWO => 1,
        _ => 0,
    };
    let sum: u32 = list.iter().map(|one| one.length + header.length).sum();
    let of_temporary = note(Some(1)).map_or(EMPTY, |_| header).length;
    [by_literal, by_constant, sum, of_temporary, list[note(0)].length, EMPTY.range.1.into()]
}

#[derive(Clone, Copy)]
#[repr(u32)]
enum Verb {
    Get,
    Put,
}

#[repr(C, packed)]
struct Request {
    version: u8,
    verb: Verb,
    port: Option<u16>,
    body: Option<Box<u8>>,
}

fn request(verb: Verb) -> Request {
    Request { version: 1, verb, port: Some(80), body: Some(Box::new(2)) }
}

#[atomic]
#[allow(clippy::redundant_pattern_matching)]
fn packed_patterns(verb: Verb, list: &[Request]) -> (u8, [bool; 4], u16) {
    let owned = request(verb);
    let by_name = match owned.verb {
        Verb::Get => 0,
        Verb::Put => owned.version,
    };
    let in_closure = list.iter().any(|one| matches!(one.verb, Verb::Put));
    let of_temporary = matches!([request(verb)][0].verb, Verb::Get);
    let tests = [matches!(owned.body, None), matches!(list[0].verb, Verb::Get)];
    let Some(port) = list[note(0)].port else { unreachable!() };
    (by_name, [in_closure, of_temporary, tests[0], tests[1]], port)
}

#[atomic]
fn packed_elements(header: Header) -> [u32; 3] {
    #[repr(C, packed)]
    struct Words(u8, [u32; 2]);

    let (grid, words) = ([[header]], || Words(0, [8, 9]));
    [grid[0][note(0)].length, note([0]).map(|_| header)[0].length, words().1[note(1)]]
}

#[atomic]
fn union() -> (u32, bool) {
    let mut bits = Bits { integer: 0 };
    bits.float = 1.0;
    // SAFETY: every pattern of bits is an integer.
    unsafe {
        bits.integer += 1;
        (bits.integer, bits.integer > 5)
    }
}

#[atomic]
fn packed_guard() -> bool {
    #[repr(C, packed)]
    struct Entry(&'static Option<u32>);

    let entries = &[Entry(&Some(2))];
    matches!(entries[0].0, &Some(count) if count > 1)
}

#[atomic]
fn union_in_closure() -> u8 {
    union Slot {
        full: std::mem::ManuallyDrop<(u8,)>,
    }

    let slot = std::convert::identity(Slot { full: std::mem::ManuallyDrop::new((1,)) });
    // SAFETY: it has only one field.
    let read = || unsafe { slot.full.0 };
    read() + read()
}

#[atomic]
fn static_mut() -> (u32, bool) {
    static mut STATE: (u32, [u8; 2]) = (0, [0; 2]);
    // SAFETY: one thread calls this.
    unsafe {
        STATE.0 = 4;
        STATE.0 += 1;
        STATE.1[1] = 2;
        (STATE.0, STATE.1[1] == 2)
    }
}

#[atomic]
fn pointees() -> (u32, u32) {
    #[repr(C, packed)]
    struct Unaligned<'a>(u8, &'a mut u32);
    static mut POINTER: *mut u32 = std::ptr::null_mut();

    let (mut first, mut second) = (0, 0);
    let unaligned = Unaligned(0, &mut first);
    *unaligned.1 = 1;
    // SAFETY: one thread calls this, and it points to a local.
    unsafe {
        POINTER = &raw mut second;
        *POINTER = 2;
    }
    (first, second)
}

/// # Safety
/// `pointer` is valid for writes.
#[atomic]
unsafe extern "C" fn through_pointer(pointer: *mut [u8; 2]) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        *pointer = [1, 2];
        (*pointer)[0] += 2;
        (*pointer)[0] > (*pointer)[1]
    }
}

struct Device(Header);

#[atomic]
impl Device {
    #[atomic(irrevocable)]
    fn reset(&mut self) -> u32 {
        self.0.length = 3;
        // SAFETY: it is not null.
        self.0.length + unsafe { Self::read(&raw const self.0.length) }
    }

    #[atomic]
    unsafe fn read(pointer: *const u32) -> u32 {
        // SAFETY: the caller passes a valid pointer.
        unsafe { pointer.read_unaligned() }
    }
}

#[atomic]
#[allow(clippy::redundant_pattern_matching)]
fn packed_parts(headers: &[Header], requests: &[Request]) -> [bool; 6] {
    #[repr(C, packed)]
    struct Frame(u8, [u16; 2], Span);
    struct Span {
        start: u32,
        end: u32,
    }

    let mut owned = request(Verb::Get);
    let frame = std::convert::identity(Frame(0, [1, 2], Span { start: 3, end: 4 }));
    [
        matches!(owned.verb, Verb::Get if std::mem::take(&mut owned.version) > 0),
        matches!(owned.body, Some(_) if owned.version == 0),
        matches!(requests[0].verb, Verb::Put if frame.0 == 0),
        matches!(headers[0].range, (3, _)),
        matches!(frame.1, [1, 2]),
        matches!(frame.2, Span { start: 3, end: 4 }),
    ]
}

pub(crate) fn run() {
    let (header, mut bytes) = (Header { kind: 1, length: 2, range: (3, 4) }, [0; 2]);
    note((packed(header), union(), static_mut(), pointees(), Device(header).reset()));
    note(packed_reads(header, &header, &[header]));
    note([Verb::Get, Verb::Put].map(|verb| packed_patterns(verb, &[request(verb)])));
    note((packed_elements(header), union_in_closure(), packed_guard()));
    // SAFETY: it points to a local.
    note((unsafe { through_pointer(&raw mut bytes) }, bytes));
    note(packed_parts(&[header], &[request(Verb::Put)]));
}
