//! The derive's input, parsed and checked.

use crate::names::{self, Crate};
use quote::quote;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Attribute, Data, DeriveInput, Error, Expr, ExprPath, Ident, Member, Token, Type, TypePath,
    Variant, parse_quote,
};

pub(super) struct Input<'a> {
    pub(super) item: &'a DeriveInput,
    pub(super) krate: Crate,
    /// The type with its parameters, as in `Node<K, V>`.
    pub(super) ty: Type,
    pub(super) shape: Shape<'a>,
}

pub(super) enum Shape<'a> {
    Struct(Vec<Field<'a>>),
    Enum(&'a Punctuated<Variant, Token![,]>),
}

pub(super) struct Field<'a> {
    pub(super) original: &'a syn::Field,
    pub(super) member: Member,
    /// A local variable for the field.
    pub(super) local: Ident,
    /// Its type, with `Self` spelled out.
    pub(super) ty: Type,
    pub(super) storage: Storage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Cell,
    Boxed,
    /// An `Option` whose contents are boxed.
    BoxedOption,
    Each,
    Immutable,
}

fn ours(attrs: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attrs.iter().filter(|attr| attr.path().is_ident("tvar"))
}

fn is_packed(attr: &Attribute) -> bool {
    attr.path().is_ident("repr")
        && attr.meta.require_list().is_ok_and(|list| list.tokens.to_string().contains("packed"))
}

impl<'a> Input<'a> {
    /// `None` if not even a stand-in can be made.
    pub(super) fn parse(item: &'a DeriveInput, errors: &mut Vec<Error>) -> Option<Self> {
        if let Some(lifetime) = item.generics.lifetimes().next() {
            let advice = "a value in a `TVar` is shared between threads and must own its data; \
                          remove this lifetime, and use `String`, `Vec` or `Arc` for the borrows";
            errors.push(Error::new_spanned(lifetime, advice));
            return None;
        }
        if let Some(repr) = item.attrs.iter().find(|attr| is_packed(attr)) {
            let advice = "each field gets an aligned cell of its own; remove `packed`, or store \
                          the struct as `Boxed<T>` without the derive";
            errors.push(Error::new_spanned(repr, advice));
            return None;
        }
        let (name, arguments) = (&item.ident, item.generics.split_for_impl().1);
        let ty: Type = parse_quote!(#name #arguments);
        let shape = match &item.data {
            Data::Struct(data) => {
                let mut fields = Field::all(&data.fields, &ty, errors);
                fields.iter_mut().for_each(|field| super::storage::choose(field, &item.generics));
                Shape::Struct(fields)
            }
            Data::Enum(data) => {
                let parts = data.variants.iter().flat_map(|variant| {
                    ours(&variant.attrs).chain(variant.fields.iter().flat_map(|f| ours(&f.attrs)))
                });
                let advice = "an enum is stored whole, so its parts take no options; remove this";
                errors.extend(parts.map(|attr| Error::new_spanned(attr, advice)));
                Shape::Enum(&data.variants)
            }
            Data::Union(data) => {
                let advice = "a union does not say which field it holds; use an enum, or store it \
                              as `Boxed<T>` without the derive";
                errors.push(Error::new_spanned(data.union_token, advice));
                return None;
            }
        };
        Some(Self { item, krate: parse_crate(&item.attrs, errors), ty, shape })
    }
}

fn parse_crate(attrs: &[Attribute], errors: &mut Vec<Error>) -> Crate {
    let mut krate = Crate::default();
    for attr in ours(attrs) {
        let parsed = attr.parse_nested_meta(|option| {
            if !option.path.is_ident("crate") {
                return Err(option.error(
                    "unknown option; a type takes `crate = path`, and a field `immutable`, `boxed` or `each`",
                ));
            }
            Crate::parse(&option).map(|path| krate = path)
        });
        errors.extend(parsed.err());
    }
    krate
}

impl<'a> Field<'a> {
    pub(super) fn all(fields: &'a syn::Fields, owner: &Type, errors: &mut Vec<Error>) -> Vec<Self> {
        (fields.iter().zip(fields.members()).enumerate())
            .map(|(position, (original, member))| {
                let mut ty = original.ty.clone();
                SpellOutSelf(owner).visit_type_mut(&mut ty);
                let local = names::local(format_args!("field{position}"));
                Self { original, member, local, ty, storage: parse_storage(original, errors) }
            })
            .collect()
    }
}

fn parse_storage(field: &syn::Field, errors: &mut Vec<Error>) -> Storage {
    let mut storage = Storage::Cell;
    for attr in ours(&field.attrs) {
        let parsed = attr.parse_nested_meta(|option| {
            if storage != Storage::Cell {
                return Err(option.error("give only one of `immutable`, `boxed` and `each`, once"));
            }
            storage = match option.path.get_ident().map(ToString::to_string).as_deref() {
                Some("immutable") => Storage::Immutable,
                Some("boxed") => Storage::Boxed,
                Some("each") => Storage::Each,
                _ => return Err(option.error("unknown option; use `immutable`, `boxed` or `each`")),
            };
            Ok(())
        });
        errors.extend(parsed.err());
    }
    storage
}

/// In the struct of cells, `Self` would mean that struct.
struct SpellOutSelf<'a>(&'a Type);

impl VisitMut for SpellOutSelf<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Path(ExprPath { qself: None, path, .. })
                if path.segments.len() == 2 && path.segments[0].ident == "Self" =>
            {
                let (owner, constant) = (self.0, &path.segments[1]);
                *expr = Expr::Verbatim(quote!(<#owner>::#constant));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::Path(TypePath { qself: None, path }) if path.is_ident("Self") => {
                *ty = self.0.clone()
            }
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }
}
