//! The attributes of `capture-runtime`, which re-exports and documents them.
//!
//! A test is expanded in two steps. [`annotate`] checks the options, takes the handle off the
//! signature and leaves a hidden attribute below all others. [`wrap`], that attribute, runs once
//! the other macros have produced a plain `fn()`, and puts the call into the runtime around it.

#![allow(rustdoc::private_intra_doc_links)]

mod annotate;
mod errors;
mod function;
mod handle;
mod kind;
mod module;
mod neighbours;
mod options;
mod package;
mod plan;
mod wrap;

use kind::Kind;
use proc_macro::TokenStream;

/// Captures the `log` and `tracing` records of a test, or of each test in an inline module.
#[proc_macro_attribute]
pub fn capture_logs(options: TokenStream, item: TokenStream) -> TokenStream {
    annotate::item(Kind::Logs, options.into(), item.into()).into()
}

/// Captures stdin, stdout and stderr of a test, or of each test in an inline module.
#[proc_macro_attribute]
pub fn capture_stdio(options: TokenStream, item: TokenStream) -> TokenStream {
    annotate::item(Kind::Stdio, options.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __capture_inherit(plan: TokenStream, item: TokenStream) -> TokenStream {
    annotate::inherited(plan.into(), item.into()).into()
}

#[doc(hidden)]
#[proc_macro_attribute]
pub fn __capture_wrap(plan: TokenStream, item: TokenStream) -> TokenStream {
    wrap::function(plan.into(), item.into()).into()
}
