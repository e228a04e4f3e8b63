"""The one input of the network that an economy supplies: what lies along each move on its map."""

from ai_economist_env.gather_build.routes import search_routes as search_routes
from ai_economist_env.gather_build.routes.search import ROUTE_SHAPE as ROUTE_SHAPE
from ai_economist_env.gather_build.routes.search import ROUTE_UNIT as ROUTE_UNIT
