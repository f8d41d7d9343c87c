//! WIT's types.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Scalar(Scalar),
    String,
    /// `list<u8>`
    Bytes,
    List(Box<Self>),
    Tuple(Vec<Self>),
    Option(Box<Self>),
    /// The payloads of `ok` and of `err`.
    Result(Box<[Option<Self>; 2]>),
    Record {
        name: String,
        fields: Vec<Field>,
    },
    Variant {
        name: String,
        cases: Vec<(String, Option<Self>)>,
    },
    Enum {
        name: String,
        words: Vec<String>,
    },
    Flags {
        name: String,
        words: Vec<String>,
    },
    /// `resource` is a place in `World::resources`.
    Handle {
        resource: usize,
        owned: bool,
    },
}

/// A type that is one core value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Integer { signed: bool, bits: u32 },
    F32,
    F64,
    Char,
}

impl Scalar {
    /// The bytes that it takes in memory.
    pub fn size(self) -> usize {
        match self {
            Self::Bool => 1,
            Self::Integer { bits, .. } => bits as usize / 8,
            Self::F32 | Self::Char => 4,
            Self::F64 => 8,
        }
    }
}

/// A record's field, or a function's parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    pub params: Vec<Field>,
    pub result: Option<Type>,
    /// How many parameters a call must give. The rest are options.
    pub required: usize,
    /// The types of the parameters, if all are scalars.
    pub scalars: Option<Vec<Scalar>>,
}

impl Function {
    pub(super) fn new(params: Vec<Field>, result: Option<Type>) -> Self {
        let last = params.iter().rposition(|param| !matches!(param.ty, Type::Option(_)));
        let scalar = |param: &Field| if let Type::Scalar(ty) = param.ty { Some(ty) } else { None };
        let scalars = params.iter().map(scalar).collect();
        Self { required: last.map_or(0, |last| last + 1), scalars, params, result }
    }

    /// How many core values its parameters would take.
    pub fn flat_params(&self) -> usize {
        self.params.iter().map(|param| param.ty.flat_count()).sum()
    }
}

impl Type {
    /// The types directly inside this one.
    pub(super) fn parts(&self) -> Vec<&Self> {
        match self {
            Self::List(inner) | Self::Option(inner) => vec![inner],
            Self::Tuple(types) => types.iter().collect(),
            Self::Result(payloads) => payloads.iter().flatten().collect(),
            Self::Record { fields, .. } => fields.iter().map(|field| &field.ty).collect(),
            Self::Variant { cases, .. } => {
                cases.iter().filter_map(|case| case.1.as_ref()).collect()
            }
            _ => Vec::new(),
        }
    }

    fn flat_count(&self) -> usize {
        let parts = || self.parts().into_iter().map(Self::flat_count);
        match self {
            Self::String | Self::Bytes | Self::List(_) => 2,
            Self::Tuple(_) | Self::Record { .. } => parts().sum(),
            _ => 1 + parts().max().unwrap_or(0),
        }
    }
}
