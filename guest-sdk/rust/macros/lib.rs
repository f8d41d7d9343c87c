//! The macros of `wasmload-guest`. Use them through that crate.

mod command;
mod extension;

use proc_macro::TokenStream;

/// Makes a Tcl command, `name::COMMAND`, from the function `name`, which stays an ordinary function.
///
/// | Parameter | Gets |
/// |---|---|
/// | any `FromValue` type, `&str`, `&[T]`, `&TclString`, `&Value` | a required argument |
/// | `Option<T>` | an optional argument, after the required ones |
/// | `Rest<T>` | all remaining arguments, last |
/// | `Interp`, `State<T>` | no argument: the interpreter, or its state |
///
/// `Option`, `Rest`, `Interp` and `State` are known by name, so do not alias them.
/// The parameters' names make the usage in Tcl's `wrong # args` error.
/// The function returns any `IntoValue` type, or a `Result` of one.
#[proc_macro_attribute]
pub fn command(options: TokenStream, item: TokenStream) -> TokenStream {
    // The function stays even after an error, so that its uses cause no more.
    let mut output = item.clone();
    output.extend(or_error(command::expand(options.into(), item.into())));
    output
}

/// Declares the prefixes of this file and their entry points. Use it once.
///
/// ```text
/// extension! {
///     Foo { init = setup, safe_init = setup, unload = tidy, safe_unload }
///     Bar { init = setup_bar }
/// }
/// ```
///
/// | Entry | Function | Lets Tcl |
/// |---|---|---|
/// | `init` | `fn(Interp)` | load into a trusted interpreter |
/// | `safe_init` | `fn(Interp)` | load into a safe one |
/// | `unload` | `fn(Interp, Detach)`, or none | unload from a trusted one |
/// | `safe_unload` | `fn(Interp, Detach)`, or none | unload from a safe one |
///
/// Only `init` is required. Each function returns what a command may. After an unload
/// function succeeds, the loader removes the extension's commands, traces and timers.
#[proc_macro]
pub fn extension(input: TokenStream) -> TokenStream {
    or_error(extension::expand(input.into()))
}

fn or_error(expansion: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    expansion.unwrap_or_else(syn::Error::into_compile_error).into()
}
