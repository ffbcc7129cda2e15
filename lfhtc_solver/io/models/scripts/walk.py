"""Following a script's assignments and calls, to find its models and what is done with them."""

from __future__ import annotations

from .dagify import dagify
from .fitting import MODEL_ARGUMENT
from .tree import ASSIGN, BRANCH, OTHER, Call, Code, Constant, Identifier, StringLiteral
from .values import SEPARATORS, TEMPLATES, TRIMMERS, Joiner, Use, Value

# What these take is a regression's formula, a message or a label, and no model.
_NOT_FOR_MODELS = (
    "lm glm lmer glmer lme gam aov rlm ivreg feols brm coxph formula as.formula model.matrix ols "
    "wls gls logit probit mixedlm from_formula dmatrix dmatrices label equal message warning stop "
    "plot title ggtitle labs grep grepl update"
)
NOT_FOR_MODELS = frozenset(_NOT_FOR_MODELS.split())
# These leave a graph as it is.
_KEEPING = ("graphLayout", "tidy_dagitty", "as_tidy_dagitty", "as.character", "invisible")
_CONSTANTS = {"TRUE": (True,), "T": (True,), "FALSE": (False,), "F": (False,), "NULL": ()}


class Walk:
    """`models` are assigned or fitted. `mentioned` merely look like models, and serve for want of
    any other. `unknown_fits` has the lines of the calls that fit something else.
    """

    def __init__(self) -> None:
        self.models: dict[Value, None] = {}
        self.mentioned: dict[Value, None] = {}
        self.unknown_fits: list[int] = []
        self._names = {name: Value(items) for name, items in _CONSTANTS.items()}
        self._formulas: set[Value] = set()
        self._joiner = Joiner()
        self._branches = 0

    def statement(self, code: Code) -> None:
        value = self._value(code)
        if isinstance(code, StringLiteral):
            self._mention(value)

    def candidates(self) -> list[Value]:
        """The models that are more than a part of another, or a regression's formula."""
        found = [value for value in self.models if value.fits or value not in self._formulas]
        found = found or [value for value in self.mentioned if value not in self._formulas]
        # A vector of named models that nobody fits is a list of them.
        found = [v for v in found if v.fits or not (v.size and any(p.names for p in v.parts))]
        parts = [part for value in found for part in value.parts]
        seen = set(parts)
        for part in parts:
            parts += (fresh := [inner for inner in part.parts if inner not in seen])
            seen.update(fresh)
        return [value for value in found if value.fits or value not in seen]

    def _value(self, code: Code, name: str = "") -> Value:
        """`name` is what the value is about to be assigned to."""
        match code:
            case StringLiteral(text, line, closed):
                return Value((text,), line, text, closed=closed)
            case Constant(constant):
                return Value(() if constant is None else (constant,))
            case Identifier(symbol):
                return self._names.get(symbol) or Value()
            case Call(function, [target, source]) if function == ASSIGN:
                return self._assign(target.value, source.value, code.line)
            case Call(function, arguments) if function == BRANCH:
                self._branches += 1
                for argument in arguments:
                    self._value(argument.value)
                self._branches -= 1
            case Call():
                return self._call(code, name)
        return Value()

    def _assign(self, target: Code, source: Code, line: int) -> Value:
        name = target.name if isinstance(target, Identifier) else ""
        old, value = self._names.get(name), self._value(source, name)
        if old in self.models and old in value.parts:
            # How often a branch or a loop changes a model is not known.
            if self._branches:
                value = Value(None, line, value.sketch, [value])
            self.models[value] = None
        if name:
            self._bind(name, value)
        elif isinstance(target, Call) and target.arguments:
            edited = self._value(target.arguments[0].value)
            edited.edits.append(Use(target.function, {"value": value}, line))
        return value

    def _bind(self, name: str, value: Value) -> None:
        self._names[name] = value
        value.names.append(name)
        for key, member in list(value.members.items()):
            if not member.members:
                member.names.append(key)
                self._bind(f"{name}${key}", member)
        if value.is_model:
            self.models[value] = None
        else:
            self._mention(value)

    def _mention(self, value: Value) -> None:
        if value.strings and (value.is_model or value.has_arrow):
            self.mentioned[value] = None

    def _call(self, call: Call, name: str) -> Value:
        function, line = call.function, call.line
        values = [(key, self._value(code)) for key, code in call.arguments]
        named = {key: value for key, value in values if key}
        parts = [value for key, value in values if not key]
        if function in MODEL_ARGUMENT:
            if Identifier("...") in (code for _, code in call.arguments):
                named["..."] = Value()
            return self._fit(Use(function, named, line, name), parts)
        if function == "dagify":
            self.models[graph := dagify(call, named)] = None
            return graph
        if function in ("c", "list", "dict") and named:
            return Value(size=len(values), members=named)
        if function in ("c", "list"):
            return self._joiner.vector(parts, line)
        if function in SEPARATORS:
            return self._joiner.paste(function, parts, named, line)
        if function == OTHER and parts and isinstance(call.arguments[0].value, StringLiteral):
            # Something follows a string, as after a stray quote within it.
            return self._joiner.template(parts, line)
        return self._other(function, parts + list(named.values()), line)

    def _other(self, function: str, parts: list[Value], line: int) -> Value:
        if function in (*TRIMMERS, *_KEEPING) and parts:
            return parts[0]
        if function in ("glue", "str_glue") and len(parts) == 1 and "{" not in parts[0].sketch:
            return parts[0]
        if function in TEMPLATES:
            return self._joiner.template(parts, line)
        if function in NOT_FOR_MODELS:
            self._formulas.update(parts)
            return Value()
        for part in parts if function != OTHER else ():
            if part.is_model:
                self._mention(part)
        return Value(line=line, parts=parts)

    def _fit(self, use: Use, positional: list[Value]) -> Value:
        model = use.arguments.get(MODEL_ARGUMENT[use.function]) or next(iter(positional), Value())
        if "~" in model.sketch or model.has_arrow or self._holds_model(model):
            model.fits.append(use)
            self.models[model] = None
        else:
            self.unknown_fits.append(use.line)
        return model if use.function in ("dagitty", "as.dagitty") else Value()

    def _holds_model(self, value: Value) -> bool:
        return value.is_model or any(part in self.models for part in value.parts)
