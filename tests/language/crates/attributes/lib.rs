//! Stand-ins for `#[atomic]`, so that one source file compiles in several ways, and macros that
//! try to mislead hytm's.

use proc_macro::{Delimiter, Group, TokenStream, TokenTree};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Leaves the item as it is.
#[proc_macro_attribute]
pub fn plain(_options: TokenStream, item: TokenStream) -> TokenStream {
    item
}

/// `#[hytm::atomic]`, with each body starting by leaving the hardware path.
#[proc_macro_attribute]
pub fn on_software(options: TokenStream, item: TokenStream) -> TokenStream {
    let mut attribute = tokens("hytm::atomic");
    attribute.extend([Group::new(Delimiter::Parenthesis, options)]);
    let mut output = tokens("#");
    output.extend([Group::new(Delimiter::Bracket, attribute)]);
    output.extend(leaving_hardware(item));
    output
}

/// Puts its argument in place of the item, which a derive above it has already seen.
#[proc_macro_attribute]
pub fn replace_with(replacement: TokenStream, _item: TokenStream) -> TokenStream {
    replacement
}

/// Expands to the next of its tokens each time that it is called.
#[proc_macro]
pub fn in_turn(choices: TokenStream) -> TokenStream {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let choices: Vec<_> = choices.into_iter().collect();
    choices[CALLS.fetch_add(1, Relaxed) % choices.len()].clone().into()
}

fn leaving_hardware(items: TokenStream) -> TokenStream {
    let mut in_function = false;
    let edit = |token| match token {
        TokenTree::Group(old) if old.delimiter() == Delimiter::Brace => {
            let contents = if std::mem::take(&mut in_function) {
                // Taking the body apart would lose the precedence of `macro_rules!` fragments.
                [tokens("hytm::__private::leave_hardware();"), old.stream()].into_iter().collect()
            } else {
                leaving_hardware(old.stream())
            };
            let mut new = Group::new(Delimiter::Brace, contents);
            new.set_span(old.span());
            new.into()
        }
        other => {
            in_function |= matches!(&other, TokenTree::Ident(word) if word.to_string() == "fn");
            other
        }
    };
    items.into_iter().map(edit).collect()
}

fn tokens(source: &str) -> TokenStream {
    source.parse().expect("valid tokens")
}
