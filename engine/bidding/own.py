"""Runs a user's own class, with `bid` and `observe`, in the same compiled loops as the built-in bidders.

The loops call it through two function addresses: callbacks into Python or, for a numba `jitclass`,
compiled entry points.
"""

import ctypes
import functools
import inspect
import math
from collections.abc import Mapping
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

from engine.bidding.account import Record
from engine.bidding.bidder import Bidder
from engine.bidding.campaign import Campaign
from engine.bidding.machine import intrinsic
from engine.bidding.policy import Policy
from engine.bidding.specialise import inlined
from engine.errors import InputError

_SIGNATURE = "float64(float64, float64, float64)"
_Callback = ctypes.CFUNCTYPE(*[ctypes.c_double] * 4)


@intrinsic
def _call(_: Any, address: Any, instance: Any, first: Any, second: Any) -> Any:
    """Call the function of three floats at `address`. A float holds any address exactly."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 3).as_pointer()
        return builder.call(
            builder.inttoptr(builder.fptoui(arguments[0], cgutils.intp_t), kind), arguments[1:]
        )

    return numba.float64(*[numba.float64] * 4), generate


@inlined
def _bid(state: Record, account: Record, value: float) -> float:
    if state.failed_at == 0.0:
        bid = _call(state.bid_address, state.instance, value, 0.0)
        if bid >= 0.0:
            return bid
        state.failed_at = account.seen + 1.0
    return 0.0


@inlined
def _observe(state: Record, account: Record, gained: float, paid: float) -> None:
    if (
        state.failed_at == 0.0
        and _call(state.observe_address, state.instance, account.last_share, paid) != 0.0
    ):
        state.failed_at = account.seen


_OWN = Policy(
    name="own",
    title="Your own bidder",
    source="",
    summary="",
    fields=("bid_address", "observe_address", "instance", "failed_at"),
    start=lambda state, campaign: None,
    bid=_bid,
    observe=_observe,
)


def require_bidder_class(kind: object) -> None:
    """Refuse anything but a class with the two methods."""
    methods = kind.class_type.methods if hasattr(kind, "class_type") else dir(kind)
    if not inspect.isclass(kind) or not {"bid", "observe"} <= set(methods):
        name = getattr(kind, "__name__", type(kind).__name__)
        raise InputError(f"{name} is no bidder: it must be a class with bid(value) and observe(won, paid).")


def construct(kind: type, campaign: Campaign, options: Mapping[str, Any]) -> Any:
    """An instance of `kind`, given `options` and those of the campaign's terms that it asks for."""
    require_bidder_class(kind)
    terms = {
        "auctions": campaign.auctions,
        "budget": math.inf if campaign.budget is None else campaign.budget,
        "budget_period": campaign.period_lengths()[0],
        "ros_target": campaign.ros_target,
    }
    compiled = getattr(kind, "class_type", None)
    asked = inspect.signature(compiled.methods["__init__"] if compiled else kind).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in asked.values())
    try:
        return kind(
            **{name: term for name, term in terms.items() if takes_all or name in asked} | dict(options)
        )
    except Exception as error:
        raise InputError(f"Cannot create {kind.__name__}: {_describe(error)}") from error


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


class OwnBidder(Bidder):
    """A user's class in one campaign."""

    def __init__(self, kind: type, campaign: Campaign, options: Mapping[str, Any]) -> None:
        super().__init__(_OWN, campaign, {})
        self._name = kind.__name__
        self._instance = construct(kind, campaign, options)
        self._errors: list[BaseException] = []
        state = self.states[0]
        if hasattr(kind, "class_type"):
            locate, *self._entries = _compiled_entries(kind)
            state.instance = locate(self._instance)
        else:
            self._entries = _python_entries(self._instance, self._errors)
        addresses = (ctypes.cast(entry, ctypes.c_void_p).value for entry in self._entries)
        state.bid_address, state.observe_address = addresses

    def raise_failure(self) -> None:
        if auction := int(self.states[0].failed_at):
            error = self._errors[0] if self._errors else None
            cause = _describe(error) if error else "it bid NaN or below 0, or its compiled code raised."
            raise InputError(f"The bidder {self._name} failed at auction {auction:,}: {cause}") from error


def _python_entries(instance: Any, errors: list[BaseException]) -> list[Any]:
    """No exception can pass through compiled code, so these keep it and return NaN."""

    def bid(_: float, value: float, __: float) -> float:
        try:
            return float(instance.bid(value))
        except BaseException as error:
            errors.append(error)
            return math.nan

    def observe(_: float, share: float, paid: float) -> float:
        try:
            instance.observe(share if 0 < share < 1 else share > 0, paid)
        except BaseException as error:
            errors.append(error)
            return math.nan
        return 0.0

    return [_Callback(bid), _Callback(observe)]


@functools.cache
def _compiled_entries(kind: Any) -> tuple[Any, ...]:
    """A function that gives an instance's address, and entry points that take that address."""
    instance_type = kind.class_type.instance_type

    @intrinsic
    def address_of(_: Any, instance: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            data = context.make_helper(builder, instance_type, arguments[0]).data
            return builder.uitofp(builder.ptrtoint(data, cgutils.intp_t), ir.DoubleType())

        return numba.float64(instance_type), generate

    @intrinsic
    def instance_at(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            # A borrowed view with no owner: the OwnBidder keeps the instance alive.
            view = context.make_helper(builder, instance_type)
            view.data = builder.inttoptr(builder.fptoui(arguments[0], cgutils.intp_t), view.data.type)
            return view._getvalue()

        return instance_type(numba.float64), generate

    def bid(address: float, value: float, _: float) -> float:
        try:
            return float(instance_at(address).bid(value))
        except Exception:
            return math.nan

    def observe(address: float, share: float, paid: float) -> float:
        try:
            instance_at(address).observe(share, paid)
        except Exception:
            return math.nan
        return 0.0

    try:
        entries: list[Any] = [numba.cfunc(_SIGNATURE)(entry) for entry in (bid, observe)]
    except numba.core.errors.NumbaError as error:
        raise InputError(f"Cannot compile {kind.__name__}: {_describe(error)}") from error
    for entry in entries:
        entry.ctypes.compiled_code = entry  # Keeps the machine code alive as long as its pointer.
    return numba.njit(lambda instance: address_of(instance)), *(entry.ctypes for entry in entries)
