Option Explicit
Option Private Module

Public MaintoptPython As New XlwingsLoader

' The value of a worksheet function; #N/A if Python does not answer.
Public Function MaintoptCall(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim argument As Variant
    MaintoptCall = CVErr(xlErrNA)
    If Not IsOurs(functionName) Then Exit Function
    ' Excel discards this result, and calls again once it has calculated the input.
    For Each argument In arguments
        If IsNull(argument) Then Exit Function
    Next
    If IsInWizard() Then
        MaintoptCall = "Press OK to calculate."
        Exit Function
    End If
    On Error GoTo failed
    MaintoptCall = Unpacked(MaintoptPython.Calculate(functionName, arguments))
failed:
End Function

' An argument as plain values: dates and currency as numbers, a skipped one as a blank.
' Null if it holds a formula that Excel has yet to calculate.
Public Function MaintoptValue(Optional argument As Variant) As Variant
    If IsMissing(argument) Then
        MaintoptValue = Empty
    ElseIf Not IsObject(argument) Then
        MaintoptValue = argument
    ElseIf argument.Areas.Count > 1 Then
        ' Value2 would drop every area but the first.
        MaintoptValue = CVErr(xlErrRef)
    ElseIf IsUncalculated(argument) Then
        MaintoptValue = Null
    ElseIf argument.Rows.Count = argument.Worksheet.Rows.Count Then
        With argument.Worksheet.UsedRange
            MaintoptValue = argument.Resize(.Row + .Rows.Count - 1).Value2
        End With
    Else
        MaintoptValue = argument.Value2
    End If
End Function

' Such a formula reads as an empty cell, which a calculated one never does.
Private Function IsUncalculated(ByVal cells As Range) As Boolean
    Dim some As Variant
    some = cells.HasFormula
    If IsNull(some) Then some = True
    If some Then IsUncalculated = (Application.WorksheetFunction.CountA(cells) = 0)
End Function

' The Function Wizard calls at every keystroke, and disables the New button meanwhile. So do other
' dialogs, in which every cell but the one being edited must still get its value.
Private Function IsInWizard() As Boolean
    On Error GoTo unknown
    If Application.Caller.Row <> ActiveCell.Row Then Exit Function
    If Application.Caller.Column <> ActiveCell.Column Then Exit Function
    If Not Application.Caller.Worksheet Is ActiveSheet Then Exit Function
    IsInWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
unknown:
End Function

' For Repair: enters the cell's array formula if one is given, and reads it. Empty if refused.
Public Function MaintoptArrayFormula(ByVal cell As Range, Optional ByVal formula As String) As Variant
    On Error GoTo refused
    If formula <> "" Then cell.CurrentArray.FormulaArray = formula
    MaintoptArrayFormula = cell.FormulaArray
refused:
End Function

Public Function MaintoptNames() As Variant
    MaintoptNames = Split(${function_names})
End Function

Private Function IsOurs(ByVal functionName As String) As Boolean
    Dim known As Variant
    For Each known In MaintoptNames()
        If known = functionName Then IsOurs = True
    Next
End Function

' Python sends the height, the width, then the cells row by row, with errors as whole numbers.
Private Function Unpacked(ByVal packed As Variant) As Variant
    Dim grid() As Variant
    Dim r As Long, c As Long, position As Long
    position = LBound(packed)
    ReDim grid(1 To packed(position), 1 To packed(position + 1))
    position = position + 2
    For r = 1 To UBound(grid, 1)
        For c = 1 To UBound(grid, 2)
            If VarType(packed(position)) = vbLong Then
                grid(r, c) = CVErr(packed(position))
            Else
                grid(r, c) = packed(position)
            End If
            position = position + 1
        Next
    Next
    If UBound(grid, 1) = 1 And UBound(grid, 2) = 1 Then
        Unpacked = grid(1, 1)
    Else
        Unpacked = grid
    End If
End Function
