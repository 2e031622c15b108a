from ._examine import examine as examine
from ._gate import assert_gate as assert_gate
