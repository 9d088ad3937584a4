"""What only a deck needs: the forces of its rules, and its own starts, walker and polisher.

Round a pinned disc the container can neither follow the centroid nor shrink the layout, so here it stands still.
"""
