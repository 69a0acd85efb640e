//! The options inside `#[atomic(…)]`.

use crate::names::Crate;
use proc_macro2::{Span, TokenStream};
use syn::Error;
use syn::parse::Parser;
use syn::spanned::Spanned;

#[derive(Clone, Copy, Default)]
pub(super) enum Kind {
    #[default]
    Ordinary,
    Helper(Span),
    Irrevocable(Span),
}

#[derive(Clone, Default)]
pub(super) struct Options {
    pub(super) kind: Kind,
    pub(super) allow_side_effects: bool,
    pub(super) keep_on_err: bool,
    /// Where it says that every method of an `impl` is atomic.
    pub(super) all: Option<Span>,
    pub(super) krate: Crate,
}

impl Options {
    /// Parses `tokens` on top of the options of an enclosing `impl`.
    pub(super) fn parse(tokens: TokenStream, outer: &Self, errors: &mut Vec<Error>) -> Self {
        let mut options = Self { kind: Kind::Ordinary, all: None, ..outer.clone() };
        let parser = syn::meta::parser(|option| {
            let span = option.path.span();
            let kind = match option.path.get_ident().map(ToString::to_string).as_deref() {
                Some("helper") => Kind::Helper(span),
                Some("irrevocable") => Kind::Irrevocable(span),
                Some("allow_side_effects") => {
                    options.allow_side_effects = true;
                    return Ok(());
                }
                Some("keep_on_err") => {
                    options.keep_on_err = true;
                    return Ok(());
                }
                Some("all") => {
                    options.all = Some(span);
                    return Ok(());
                }
                Some("crate") => return Crate::parse(&option).map(|path| options.krate = path),
                _ => {
                    return Err(Error::new(
                        span,
                        "unknown option; use `all`, `helper`, `irrevocable`, `keep_on_err`, \
                         `allow_side_effects` or `crate = path`",
                    ));
                }
            };
            if !matches!(options.kind, Kind::Ordinary) {
                return Err(Error::new(span, "give only one of `helper` and `irrevocable`, once"));
            }
            options.kind = kind;
            Ok(())
        });
        errors.extend(parser.parse2(tokens).err());
        options
    }

    pub(super) fn side_effects_allowed(&self) -> bool {
        self.allow_side_effects || matches!(self.kind, Kind::Irrevocable(_))
    }
}
