//! A function whose body stays raw tokens, so that a half-typed body still expands.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::{AttrStyle, Attribute, Signature, Type, Visibility, braced};

pub(crate) struct Function {
    pub(crate) attrs: Vec<Attribute>,
    pub(crate) vis: Visibility,
    pub(crate) sig: Signature,
    pub(crate) body: TokenStream,
    braces: Span,
}

impl Function {
    /// Puts `statements` before the body. The body gets a block of its own, so that items at its
    /// top still come first, as `clippy::items_after_statements` wants.
    pub(crate) fn prepend(&mut self, statements: &TokenStream) {
        if !statements.is_empty() {
            let body = &self.body;
            self.body = quote!(#statements { #body });
        }
    }

    pub(crate) fn block(&self) -> Group {
        let mut block = Group::new(Delimiter::Brace, self.body.clone());
        block.set_span(self.braces);
        block
    }
}

impl Parse for Function {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut attrs = input.call(Attribute::parse_outer)?;
        let vis = input.parse()?;
        let sig = input.parse()?;
        let content;
        let braces = braced!(content in input).span.join();
        // The body becomes a closure, where inner attributes are not allowed.
        for mut inner in content.call(Attribute::parse_inner)? {
            inner.style = AttrStyle::Outer;
            attrs.push(inner);
        }
        Ok(Self {
            attrs,
            vis,
            sig,
            body: content.parse()?,
            braces,
        })
    }
}

impl ToTokens for Function {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self {
            attrs, vis, sig, ..
        } = self;
        let block = self.block();
        tokens.extend(quote!(#(#attrs)* #vis #sig #block));
    }
}

/// Looks through parentheses, and the invisible group around a `macro_rules!` argument.
pub(crate) fn ungrouped(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => ungrouped(&group.elem),
        Type::Paren(paren) => ungrouped(&paren.elem),
        other => other,
    }
}

/// Returns the last segment of a type's path, which is all that a macro knows of the type.
pub(crate) fn type_name(ty: &Type) -> Option<String> {
    match ungrouped(ty) {
        Type::Path(ty) => Some(ty.path.segments.last()?.ident.to_string()),
        _ => None,
    }
}

pub(crate) fn is_result(ty: &Type) -> bool {
    type_name(ty).is_some_and(|name| name.ends_with("Result"))
}

/// Whether `item` is a function with an invalid parameter list, which the compiler has reported.
pub(crate) fn has_broken_parameters(item: TokenStream) -> bool {
    let mut is_after_fn = false;
    let without_parameters = item.into_iter().map(|token| match token {
        TokenTree::Ident(ref keyword) if keyword == "fn" => {
            is_after_fn = true;
            token
        }
        TokenTree::Group(group)
            if group.delimiter() == Delimiter::Parenthesis && std::mem::take(&mut is_after_fn) =>
        {
            Group::new(Delimiter::Parenthesis, TokenStream::new()).into()
        }
        other => other,
    });
    syn::parse2::<Function>(without_parameters.collect()).is_ok()
}
