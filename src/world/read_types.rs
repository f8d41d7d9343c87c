//! Writes out the types of a component's functions.

use wasmparser::PrimitiveValType;
use wasmparser::component_types::{ComponentDefinedType, ComponentFuncTypeId, ComponentValType};

use super::read::{NODE_BYTES, Reader, shown};
use super::{Field, Function, Scalar, Type};
use crate::error::Error;

impl Reader<'_> {
    pub(super) fn function(
        &mut self,
        id: ComponentFuncTypeId,
        path: &[String],
    ) -> Result<Function, Error> {
        let function = &self.types[id];
        let mut read = || {
            if function.async_ {
                return Err(unsupported("async"));
            }
            let params = function.params.iter().map(|(name, ty)| self.field(name, *ty));
            Ok(Function::new(params.collect::<Result<_, _>>()?, self.payload(function.result)?))
        };
        read()
            .map_err(|error| error.after(&format!("the component's function \"{}\" ", shown(path))))
    }

    fn field(&mut self, name: &str, ty: ComponentValType) -> Result<Field, Error> {
        Ok(Field { name: self.word(name)?, ty: self.value(ty)? })
    }

    fn payload(&mut self, ty: Option<ComponentValType>) -> Result<Option<Type>, Error> {
        ty.map(|ty| self.value(ty)).transpose()
    }

    /// wasmparser has bounded the depth of this recursion.
    fn value(&mut self, ty: ComponentValType) -> Result<Type, Error> {
        use ComponentDefinedType as Defined;
        self.spend(NODE_BYTES)?;
        let id = match ty {
            ComponentValType::Primitive(ty) => return primitive(ty),
            ComponentValType::Type(id) => id,
        };
        let name = self.names.get(&id).cloned().unwrap_or_default();
        self.spend(name.len())?;
        Ok(match &self.types[id] {
            Defined::Primitive(ty) => primitive(*ty)?,
            Defined::List { element, .. } => match self.value(*element)? {
                Type::Scalar(Scalar::Integer { signed: false, bits: 8 }) => Type::Bytes,
                element => Type::List(element.into()),
            },
            Defined::Tuple(tuple) => {
                Type::Tuple(tuple.types.iter().map(|ty| self.value(*ty)).collect::<Result<_, _>>()?)
            }
            Defined::Option { ty, .. } => Type::Option(self.value(*ty)?.into()),
            Defined::Result { ok, err, .. } => {
                Type::Result([self.payload(*ok)?, self.payload(*err)?].into())
            }
            Defined::Record(record) => {
                let fields = record.fields.iter().map(|(name, ty)| self.field(name, *ty));
                Type::Record { name, fields: fields.collect::<Result<_, _>>()? }
            }
            Defined::Variant(variant) => {
                let cases = variant.cases.iter();
                let cases =
                    cases.map(|(word, case)| Ok((self.word(word)?, self.payload(case.ty)?)));
                Type::Variant { name, cases: cases.collect::<Result<_, Error>>()? }
            }
            Defined::Enum(words) => {
                let words = words.iter().map(|word| self.word(word));
                Type::Enum { name, words: words.collect::<Result<_, _>>()? }
            }
            Defined::Flags(words) => {
                let words = words.iter().map(|word| self.word(word));
                Type::Flags { name, words: words.collect::<Result<_, _>>()? }
            }
            handle @ (Defined::Own(id) | Defined::Borrow(id)) => {
                let resource = self.resources.get(&id.resource());
                let resource = *resource.ok_or_else(|| unsupported("a resource without a name"))?;
                Type::Handle { resource, owned: matches!(handle, Defined::Own(_)) }
            }
            Defined::Map { .. } => return Err(unsupported("a map")),
            Defined::FixedLengthList { .. } => return Err(unsupported("a list of fixed length")),
            Defined::Future { .. } => return Err(unsupported("a future")),
            Defined::Stream { .. } => return Err(unsupported("a stream")),
        })
    }

    fn word(&mut self, word: &str) -> Result<String, Error> {
        self.spend(NODE_BYTES + word.len()).map(|()| word.into())
    }
}

fn primitive(ty: PrimitiveValType) -> Result<Type, Error> {
    let integer = |signed, bits| Scalar::Integer { signed, bits };
    Ok(Type::Scalar(match ty {
        PrimitiveValType::Bool => Scalar::Bool,
        PrimitiveValType::S8 => integer(true, 8),
        PrimitiveValType::U8 => integer(false, 8),
        PrimitiveValType::S16 => integer(true, 16),
        PrimitiveValType::U16 => integer(false, 16),
        PrimitiveValType::S32 => integer(true, 32),
        PrimitiveValType::U32 => integer(false, 32),
        PrimitiveValType::S64 => integer(true, 64),
        PrimitiveValType::U64 => integer(false, 64),
        PrimitiveValType::F32 => Scalar::F32,
        PrimitiveValType::F64 => Scalar::F64,
        PrimitiveValType::Char => Scalar::Char,
        PrimitiveValType::String => return Ok(Type::String),
        PrimitiveValType::ErrorContext => return Err(unsupported("an error-context")),
    }))
}

fn unsupported(what: &str) -> Error {
    Error::format(format!("uses {what}, which WASI 0.2 does not have: build it without"))
}
