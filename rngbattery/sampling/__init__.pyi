from ._bridge import check_stream as check_stream
from ._certified import default_rng as default_rng
