"""Plain matplotlib figures, shared by the workbench, the lessons and the reports.

Nothing here touches pyplot or a widget. `draw_*` functions fill an Axes that the caller owns;
`*_figure` functions return a whole figure in the current theme.
"""
