from ._conformance import check_generator as check_generator
from ._examine import examine as examine
from ._gate import assert_gate as assert_gate
