//! Receivers, sibling calls and helpers.

use super::atomic;
use super::trace::{Loud, note};
use std::fmt::{self, Debug, Display};
use std::rc::Rc;

#[derive(Clone)]
struct Builder {
    size: u32,
    _guard: Loud,
}

impl Display for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.size.pad(f)
    }
}

trait Pad: Display {
    fn pad(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.to_string())
    }
}

impl Pad for u32 {}

macro_rules! message {
    ($level:ident: $($format:tt)*) => { format!($($format)*) };
}

fn double(n: u32) -> u32 {
    n * 2
}

#[atomic]
impl Builder {
    const STEP: u32 = 3;

    #[atomic]
    fn new(size: u32) -> Self {
        Self { size, _guard: Loud::new("builder") }
    }

    #[atomic]
    fn grown(mut self, _argument: Loud) -> Self {
        self.size += self::double(Self::STEP);
        self
    }

    #[atomic]
    fn described(self, _argument: Loud) -> [String; 4] {
        macro_rules! size {
            () => {
                self.size
            };
        }
        assert_ne!("{self}", "", "{self}");
        let sizes = vec![Self::STEP, self.size, size!()];
        [
            format!("{self} {self:>4} {{self}}"),
            message!(info: "{self}",),
            "{self}".into(),
            format!("{sizes:?}"),
        ]
    }

    #[atomic]
    fn shared(self: Rc<Self>) -> u32 {
        self.size
    }

    #[atomic]
    fn pinned(self: std::pin::Pin<&Self>) -> u32 {
        self.size
    }

    #[atomic(irrevocable)]
    fn finish(self, _argument: Loud) -> String {
        format!("{self}")
    }

    #[atomic(irrevocable)]
    #[allow(clippy::unused_self)]
    fn ignore(self, _argument: Loud) {}
}

struct Parser<'a, T> {
    rest: &'a str,
    output: &'a mut Vec<T>,
    last: Option<Loud>,
}

#[atomic]
impl<'a, T: From<u8> + Clone + Debug> Parser<'a, T> {
    #[atomic(irrevocable)]
    fn parse(&mut self, spare: &'a mut Vec<T>) -> usize {
        let mut count = 0;
        while let Some(byte) = self.next_byte() {
            Self::tally(&mut count, [byte]);
            self.output.push(Self::convert::<T>(byte));
        }
        self.redirect(spare).push(T::from(0));
        count
    }

    #[atomic(helper)]
    fn next_byte(&mut self) -> Option<u8> {
        let byte = *self.rest.as_bytes().first()?;
        self.rest = &self.rest[1..];
        self.last = Some(Loud::new("last"));
        Some(byte)
    }

    #[atomic(helper)]
    fn redirect(&mut self, output: &'a mut Vec<T>) -> &mut Vec<T> {
        self.output = output;
        self.output
    }

    #[atomic(helper)]
    fn tally(count: &mut usize, bytes: impl IntoIterator<Item = u8>) {
        *count += bytes.into_iter().count();
    }

    #[atomic]
    fn convert<U: From<u8>>(byte: u8) -> U {
        byte.into()
    }
}

struct Words(Vec<String>);

#[atomic]
impl Words {
    #[atomic(helper)]
    fn first(&self) -> &str {
        &self.0[0]
    }

    #[atomic(helper)]
    fn longer<'a>(a: &'a str, b: &'a str) -> &'a str {
        if a.len() < b.len() { b } else { a }
    }

    #[atomic(helper)]
    fn all(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    #[atomic(helper)]
    fn positions(&self) -> impl Iterator<Item = usize> + use<> {
        0..self.0.len()
    }

    #[atomic]
    fn longest(&self) -> &str {
        self.all().fold(self.first(), Self::longer)
    }

    #[atomic]
    fn nth<const N: usize>(&self, _: impl Debug + Clone, (offset, _): (usize, Loud)) -> &str {
        &self.0[N + offset]
    }

    #[cfg(any())]
    #[atomic(helper)]
    fn variant() -> u8 {
        1
    }

    #[cfg(test)]
    #[atomic(helper)]
    fn variant() -> u8 {
        2
    }

    #[atomic]
    fn summary(&self, other: &Self) -> String {
        let in_closure = self.0.iter().filter(|word| *word == self.first()).count();
        note(self.positions().sum::<usize>());
        let nth = self.nth::<1>("ignored", (0, Loud::new("passed")));
        let others = (Self::first(other), other.longest(), Self::longest(other));
        message!(info: "{} {nth} {in_closure} {others:?} {}", self.first(), Self::variant())
    }
}

pub(crate) fn run() {
    let (new, loud) = (Builder::new, || Loud::new("argument"));
    note(new(1).grown(loud()).described(loud()));
    note((Rc::new(new(2)).shared(), std::pin::Pin::new(&new(3)).pinned()));
    note(new(4).finish(loud()));
    new(5).ignore(loud());
    let (mut output, mut spare) = (Vec::<u32>::new(), Vec::new());
    note(Parser { rest: "ab", output: &mut output, last: None }.parse(&mut spare));
    note((output, spare));
    let words = |text: &str| Words(text.split(' ').map(String::from).collect());
    note(words("a bcd ef").summary(&words("gh ijk")));
}
