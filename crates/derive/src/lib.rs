//! The derive macros that `metaboloom-data` exports, and documents with their traits.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Error, Expr, Ident, Lit, LitStr, Meta, Result, Type};

/// Makes a struct a row of a table.
#[proc_macro_derive(Row, attributes(row))]
pub fn derive_row(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(input, row)
}

/// Makes each field of a struct a port.
#[proc_macro_derive(Inputs, attributes(port))]
pub fn derive_inputs(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(input, inputs)
}

/// Makes each field of a struct an output.
#[proc_macro_derive(Outputs, attributes(port))]
pub fn derive_outputs(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(input, outputs)
}

struct Field<'a> {
    ident: &'a Ident,
    ty: &'a Type,
    attributes: &'a [Attribute],
    name: String,
    /// Its doc comment, as one line.
    about: String,
}

fn expand(
    input: proc_macro::TokenStream,
    generate: fn(&DeriveInput, &[Field]) -> Result<TokenStream>,
) -> proc_macro::TokenStream {
    let input = syn::parse_macro_input!(input as DeriveInput);
    let code = fields(&input).and_then(|fields| generate(&input, &fields));
    code.unwrap_or_else(Error::into_compile_error).into()
}

fn fields(input: &DeriveInput) -> Result<Vec<Field<'_>>> {
    let refusal = || Error::new_spanned(input, "expected a struct with named fields");
    let Data::Struct(data) = &input.data else {
        return Err(refusal());
    };
    let mut fields = Vec::new();
    for field in &data.fields {
        let ident = field.ident.as_ref().ok_or_else(refusal)?;
        fields.push(Field {
            ident,
            ty: &field.ty,
            attributes: &field.attrs,
            name: ident.unraw().to_string(),
            about: Vec::from_iter(field.attrs.iter().filter_map(doc_line)).join(" "),
        });
    }
    Ok(fields)
}

fn doc_line(attribute: &Attribute) -> Option<String> {
    if let Meta::NameValue(pair) = &attribute.meta
        && pair.path.is_ident("doc")
        && let Expr::Lit(literal) = &pair.value
        && let Lit::Str(line) = &literal.lit
    {
        return Some(line.value().trim().into());
    }
    None
}

fn named<'a>(attributes: &'a [Attribute], name: &str) -> impl Iterator<Item = &'a Attribute> {
    attributes
        .iter()
        .filter(move |each| each.path().is_ident(name))
}

fn row(input: &DeriveInput, fields: &[Field]) -> Result<TokenStream> {
    let rows = quote!(::metaboloom_data::rows);
    let mut kind = format_ident!("Table");
    for attribute in named(&input.attrs, "row") {
        attribute.parse_nested_meta(|meta| match meta.path.is_ident("kind") {
            true => meta.value()?.parse().map(|given| kind = given),
            false => Err(meta.error("expected `kind`")),
        })?;
    }
    let [mut document, mut header, mut write, mut read] = [(); 4].map(|()| Vec::new());
    for Field {
        ident,
        ty,
        attributes,
        name,
        about,
    } in fields
    {
        let (mut is_optional, mut is_filled, mut heading) = (false, false, quote!(#name));
        for attribute in named(attributes, "row") {
            attribute.parse_nested_meta(|meta| {
                match meta.path.require_ident()?.to_string().as_str() {
                    "optional" => is_optional = true,
                    "filled" => is_filled = true,
                    "alias" => {
                        let alias: LitStr = meta.value()?.parse()?;
                        heading = quote!(row.either(#name, #alias));
                    }
                    _ => return Err(meta.error("expected `optional`, `filled` or `alias`")),
                }
                Ok(())
            })?;
        }
        let mut value = match is_filled {
            true => quote!(row.filled(heading)?),
            false => quote!(#rows::Columns::read(heading, row)?),
        };
        let mut present = quote!(Some(&self.#ident));
        if is_optional {
            value = quote!(if row.has(heading) { Some(#value) } else { None });
            present = quote!(&self.#ident);
        }
        document.push(quote! {
            <#ty as #rows::Columns>::document(#rows::Column { name: #name.into(), about: #about, is_optional: #is_optional }, columns);
        });
        header.push(
            quote!(if let Some(cells) = #present { #rows::Columns::header(cells, #name, header); }),
        );
        write.push(quote!(if let Some(cells) = #present { #rows::Columns::write(cells, write); }));
        read.push(quote!(#ident: { let heading = #heading; #value }));
    }
    let name = &input.ident;
    Ok(quote! {
        impl #rows::Columns for #name {
            fn document(_: #rows::Column, columns: &mut Vec<#rows::Column>) { #(#document)* }
            fn header(&self, _: &str, header: &mut Vec<String>) { #(#header)* }
            fn write(&self, write: &mut dyn FnMut(#rows::Value)) { #(#write)* }
            fn read(_: &str, row: &mut #rows::RowReader) -> ::metaboloom_data::Result<Self> {
                Ok(Self { #(#read),* })
            }
        }
        impl #rows::Row for #name {
            const KIND: ::metaboloom_data::Kind = ::metaboloom_data::Kind::#kind;
        }
    })
}

/// The declaration of each field as `declared::of`, followed by the calls in its `#[port(…)]`.
fn declarations(fields: &[Field], declared: TokenStream) -> Result<Vec<TokenStream>> {
    let declaration = |Field {
                           ty,
                           attributes,
                           name,
                           about,
                           ..
                       }: &Field| {
        let calls = named(attributes, "port").map(Attribute::parse_args::<TokenStream>);
        let calls = calls.collect::<Result<Vec<_>>>()?;
        Ok(quote!(#declared::of::<#ty>(#name, #about) #(.#calls)*))
    };
    fields.iter().map(declaration).collect()
}

fn keys(fields: &[Field]) -> TokenStream {
    let key = |Field { ty, name, .. }: &Field| {
        let constant = format_ident!("{}", name.to_uppercase());
        let about = format!("Finds `{name}` in a finished task.");
        quote! {
            #[doc = #about]
            pub const #constant: ::metaboloom_data::port::Key<#ty> = ::metaboloom_data::port::Key::new(#name);
        }
    };
    fields.iter().map(key).collect()
}

fn inputs(input: &DeriveInput, fields: &[Field]) -> Result<TokenStream> {
    let port = quote!(::metaboloom_data::port);
    let (name, keys) = (&input.ident, keys(fields));
    let ports = declarations(fields, quote!(#port::Port))?;
    let reads = fields
        .iter()
        .map(|Field { ident, name, .. }| quote!(#ident: #port::read(sources, #name)?));
    let is_optional = |field: &&Field| matches!(field.ty, Type::Path(path) if path.path.segments[0].ident == "Option");
    let (optional, required): (Vec<_>, Vec<_>) = fields.iter().partition(is_optional);
    let optional = optional.iter().map(|field| field.ident);
    let (required, types): (Vec<_>, Vec<_>) =
        required.iter().map(|field| (field.ident, field.ty)).unzip();
    Ok(quote! {
        impl #name {
            #keys
            /// With the required inputs only.
            pub fn new(#(#required: #types),*) -> Self {
                Self { #(#required,)* #(#optional: None,)* }
            }
        }
        impl #port::Inputs for #name {
            const PORTS: &'static [#port::Port] = &[#(#ports),*];
            fn read(sources: &dyn #port::Sources) -> ::metaboloom_data::Result<Self> {
                Ok(Self { #(#reads),* })
            }
        }
    })
}

fn outputs(input: &DeriveInput, fields: &[Field]) -> Result<TokenStream> {
    let port = quote!(::metaboloom_data::port);
    let (name, keys) = (&input.ident, keys(fields));
    let outputs = declarations(fields, quote!(#port::Output))?;
    let idents = fields.iter().map(|field| field.ident);
    Ok(quote! {
        impl #name { #keys }
        impl #port::Outputs for #name {
            const OUTPUTS: &'static [#port::Output] = &[#(#outputs),*];
            fn parts(&self) -> Vec<Vec<#port::Part<'_>>> {
                vec![#(#port::Writable::parts(&self.#idents)),*]
            }
        }
    })
}
