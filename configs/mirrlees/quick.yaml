# Germany, with a tenth of the search.
version: 1
search: {evaluations: 300000}
