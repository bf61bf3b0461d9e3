"""Module names that are safe in Verilog, in tool scripts and as file names."""

import re
import unicodedata

from firgen.errors import InputError

_MAX_LENGTH = 64
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*_?")

# SystemVerilog's keywords count too, because most tools read a .v file with them.
_KEYWORD_TEXT = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
    begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class
    clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign
    default defparam design disable dist do edge else end endcase endchecker endclass endclocking
    endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram
    endproperty endsequence endspecify endtable endtask enum event eventually expect export extends
    extern final first_match for force foreach forever fork forkjoin function generate genvar global
    highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial
    inout input inside instance int integer interconnect interface intersect join join_any join_none
    large let liblist library local localparam logic longint macromodule mailbox matches medium modport module
    nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package
    packed parameter pmos posedge primitive priority process program property protected pull0 pull1 pulldown
    pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
    s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static std string strong strong0 strong1 struct
    super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
    timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
    unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order
    wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor xor
"""
_KEYWORDS = frozenset(_KEYWORD_TEXT.split())

# Verilator refuses a module that has a signal of its own name.
_SIGNAL = re.compile(
    r"a?clk|rst|aresetn|(in|out)_(valid|data)|[sm]_axis_t\w+|x|x_valid|x_times_\w+|(minus_)?sum_\d+|unused_bits"
)


def _is_reserved(name: str) -> bool:
    return name in _KEYWORDS or _SIGNAL.fullmatch(name) is not None


def checked_name(name: object) -> str:
    if not isinstance(name, str):
        raise InputError(f"name must be text, not {name!r}")
    if not _IDENTIFIER.fullmatch(name) or len(name) > _MAX_LENGTH:
        raise InputError(
            f"name must be a letter and then letters, digits and single underscores, {_MAX_LENGTH} at most, "
            f"not {name[:80]!r}: try {name_from(name)!r}"
        )
    if _is_reserved(name):
        raise InputError(f"name {name!r} is a Verilog keyword or one of the signals: try {name_from(name)!r}")
    return name


def name_from(text: str) -> str:
    """A valid name that is as close to ``text`` as can be."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = "_".join(re.findall(r"[A-Za-z0-9]+", plain))
    if not name[:1].isalpha() or _is_reserved(name):
        name = f"fir_{name}"
    return name[:_MAX_LENGTH].rstrip("_")
