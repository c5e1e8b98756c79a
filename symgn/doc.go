// Package symgn minimizes Φ(U) = φ(A(U·Uᴴ) − B) over complex n × r matrices U,
// for any linear operator A and any convex loss φ.
//
// [SLsGN] is Algorithm 3 of Quoc Tran-Dinh, "Extended Gauss-Newton and
// ADMM-Gauss-Newton algorithms for low-rank matrix optimization":
//
//	Z = −A*(∇φ)/L,   D = (I − ½·P_U)·Z·(U†)ᴴ,   U ← U + α·D.
//
// [GN] keeps that map from gradient to direction as the preconditioner of
// L-BFGS, damps it where columns fade, and starts from the leading eigenvectors
// of the gradient at 0.
//
// [ADMM] alternates such steps with the proximal operator of a loss that need not
// be smooth, such as ℓ1.
//
// [Solve] takes an operator, data and a loss. [Minimize] takes an [Objective],
// for losses that are best computed together with their operator. Calls are
// independent of each other, and may run concurrently on different operators.
package symgn
